//! Recognises compressed and binary files by their first bytes, and unpacks the former.

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;

/// The kinds of file that are not text, and that this build reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Binary {
    Gzip,
    Zstd,
    Zip,
    Parquet,
    Workbook,
}

/// Takes unpacked data, and the name of the file inside if there is one.
pub(super) type Take<'a, T> = &'a mut dyn FnMut(&mut dyn Read, Option<String>) -> T;

impl Binary {
    /// A workbook that is a zip archive shows only to [`is_workbook`].
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // Parallel compressors start with a frame that is to be skipped.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50, 0x2a, 0x4d, 0x18, ..]
                if cfg!(feature = "zstd") =>
            {
                Some(Self::Zstd)
            }
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] if cfg!(feature = "zip") => {
                Some(Self::Zip)
            }
            [b'P', b'A', b'R', b'1', 0x15, ..] if cfg!(feature = "parquet") => Some(Self::Parquet),
            [0xd0, 0xcf, 0x11, 0xe0, ..] if cfg!(feature = "excel") => Some(Self::Workbook),
            _ => None,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Zip => "zip",
            Self::Parquet => "Parquet",
            Self::Workbook => "Excel",
        }
    }

    /// `None` if this is no kind of compression.
    pub(super) fn unpack<T>(self, bytes: &[u8], take: Take<'_, T>) -> io::Result<Option<T>> {
        Ok(match self {
            Self::Gzip => Some(take(&mut MultiGzDecoder::new(bytes), None)),
            #[cfg(feature = "zstd")]
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(bytes)?;
                // This allows the files of `zstd --long`.
                decoder.window_log_max(30)?;
                Some(take(&mut decoder, None))
            }
            #[cfg(feature = "zip")]
            Self::Zip => Some(only_file(bytes, take)?),
            _ => None,
        })
    }
}

#[cfg(feature = "zip")]
fn members(archive: &zip::ZipArchive<io::Cursor<&[u8]>>) -> Vec<(usize, String)> {
    let names = (0..archive.len())
        .filter_map(|at| Some((at, archive.name_for_index(at)?.ok()?.to_string())));
    // A Mac adds files of its own.
    let is_content = |name: &str| {
        !name.ends_with('/') && !name.starts_with("__MACOSX/") && !name.ends_with(".DS_Store")
    };
    names.filter(|(_, name)| is_content(name)).collect()
}

#[cfg(feature = "zip")]
fn only_file<T>(bytes: &[u8], take: Take<'_, T>) -> io::Result<T> {
    let mut archive = zip::ZipArchive::new(io::Cursor::new(bytes))?;
    match &members(&archive)[..] {
        [(at, name)] => Ok(take(&mut archive.by_index(*at)?, Some(name.clone()))),
        all => {
            let names: Vec<_> = all.iter().map(|(_, name)| name).collect();
            let listed = super::columns::list(&names);
            Err(io::Error::other(format!(
                "a zip archive must hold one file, but this has {listed}; unpack it"
            )))
        }
    }
}

/// If a zip archive is a workbook, the size that it says it unpacks to.
#[cfg(feature = "excel")]
pub(super) fn is_workbook(bytes: &[u8]) -> Option<usize> {
    let archive = zip::ZipArchive::new(io::Cursor::new(bytes)).ok()?;
    let marks = ["xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"];
    let is_marked = members(&archive).iter().any(|(_, name)| marks.contains(&name.as_str()));
    is_marked.then(|| {
        archive.decompressed_size().map_or(0, |size| size.try_into().unwrap_or(usize::MAX))
    })
}

#[cfg(not(feature = "excel"))]
pub(super) fn is_workbook(_: &[u8]) -> Option<usize> {
    None
}
