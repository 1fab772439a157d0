//! Many short lists, numbered from 0 and stored end to end.

pub(super) struct Groups<T> {
    /// Where each list starts, and one more entry for the end.
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Clone> Groups<T> {
    /// Puts each item in the list that it comes with, keeping their order.
    pub(super) fn new(count: usize, pairs: Vec<(u32, T)>) -> Self {
        let mut starts = vec![0; count + 1];
        pairs.iter().for_each(|&(list, _)| starts[list as usize] += 1);
        (1..=count).for_each(|list| starts[list] += starts[list - 1]);
        let mut items = pairs.first().map_or(Vec::new(), |(_, any)| vec![any.clone(); pairs.len()]);
        for (list, item) in pairs.into_iter().rev() {
            starts[list as usize] -= 1;
            items[starts[list as usize] as usize] = item;
        }
        Self { starts, items }
    }

    pub(super) fn get(&self, list: usize) -> &[T] {
        &self.items[self.starts[list] as usize..self.starts[list + 1] as usize]
    }

    /// Lets `edit` change each list in turn. It may not make one longer.
    pub(super) fn edit(&mut self, mut edit: impl FnMut(&mut Vec<T>)) {
        let (mut one, mut end) = (Vec::new(), 0);
        for list in 0..self.starts.len() - 1 {
            one.extend_from_slice(self.get(list));
            edit(&mut one);
            self.starts[list] = end as u32;
            for item in one.drain(..) {
                self.items[end] = item;
                end += 1;
            }
        }
        self.items.truncate(end);
        self.starts.last_mut().into_iter().for_each(|last| *last = end as u32);
    }
}
