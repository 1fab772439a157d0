//! Finds the header by the names of the wanted columns.

use std::cmp::Reverse;

use super::record::Record;
use crate::data::columns::matches;
use crate::data::options::Options;
use crate::data::separator::Separator;

/// The record that has most of the wanted names.
#[derive(Clone, Copy)]
pub(super) struct Named {
    pub(super) at: usize,
    /// How many it has.
    pub(super) names: usize,
}

pub(super) fn find(records: &[Record<'_>], options: &Options) -> Option<Named> {
    options.names().next()?;
    let first_row = records.iter().find(|record| !record.is_marked());
    let ends_comments = |at: usize| records.get(at + 1).is_none_or(|next| !next.is_marked());
    let count = |at: usize| {
        let record = &records[at];
        // Any comment can mention the names, so it needs the place or the shape of a header.
        let has_shape = || first_row.is_some_and(|row| row.cells.len() == record.headings().len());
        let is_candidate = !record.is_marked() || ends_comments(at) || has_shape();
        if is_candidate { positions(record, options).len() } else { 0 }
    };
    let counts: Vec<usize> = (0..records.len()).map(count).collect();
    let rank = |&at: &usize| {
        let is_plain = !records[at].is_marked();
        (counts[at], is_plain, is_plain || ends_comments(at), Reverse(at))
    };
    let best = (0..records.len()).max_by_key(rank).filter(|&best| counts[best] > 0)?;
    let comment = (0..best).rfind(|&at| records[at].is_marked() && counts[at] == counts[best]);
    let comment = comment.filter(|&at| is_header_over(&records[at..=best], options));
    Some(Named { at: comment.unwrap_or(best), names: counts[best] })
}

/// Where a record has the wanted names.
fn positions(record: &Record<'_>, options: &Options) -> Vec<usize> {
    let headings = record.headings();
    let position = |name: &str| {
        matches(name, &headings).first().copied().or_else(|| matches(name, &record.cells).pop())
    };
    options.names().filter_map(position).collect()
}

/// Whether the first of these records, a comment, is the header, and the last is a row that only
/// happens to have the wanted names too.
fn is_header_over(records: &[Record<'_>], options: &Options) -> bool {
    let [comment, between @ .., plain] = records else { return false };
    let (headings, width) = (comment.headings(), plain.cells.len());
    if plain.is_marked() || headings.len() != width {
        return false;
    }
    if between.iter().any(|row| !row.is_marked() && row.filled_width() == width) {
        return true;
    }
    let found = positions(plain, options);
    let is_repeat = headings.iter().zip(plain.texts()).all(|(a, b)| a.eq_ignore_ascii_case(b));
    // `# the gene` above `gene type` is a remark, but `#gene type` is a header.
    let is_remark = comment.mark.is_some_and(|mark| !mark.is_word)
        && (plain.before.separator == Separator::Spaces || positions(comment, options) == found);
    found.len() == 1 && !is_repeat && !is_remark
}
