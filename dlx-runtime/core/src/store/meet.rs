//! Intersecting groups of sorted indexes.

/// A group is scanned against the marks unless it is this many times longer than the marked one.
const SKEW: usize = 24;

/// Intersects one group, which changes seldom, with many others.
///
/// It searches the longer list for each id of the shorter until that has cost as much as marking
/// the steady group would. From then on it scans against the marks. So an intersection never costs
/// much more than its shorter side, which is what keeps a cyclic join worst-case optimal.
#[derive(Default)]
pub struct Meet {
    /// The address and length of the steady group, which identify it while its index lives.
    steady: (usize, usize),
    spent: usize,
    marked: Vec<u32>,
    marks: Vec<bool>,
    common: Vec<u32>,
}

impl Meet {
    /// The ids in both groups.
    #[inline]
    pub fn common(&mut self, steady: &[u32], other: &[u32]) -> &[u32] {
        let identity = (steady.as_ptr().addr(), steady.len());
        if self.steady != identity {
            (self.steady, self.spent) = (identity, 0);
            self.marked.drain(..).for_each(|id| self.marks[id as usize] = false);
        }
        self.common.clear();
        let (short, long) =
            if steady.len() < other.len() { (steady, other) } else { (other, steady) };
        self.spent += 4 * short.len();
        if self.spent > steady.len() && other.len() <= SKEW * steady.len() {
            self.scan(steady, other);
        } else {
            self.common.extend(short.iter().filter(|id| long.binary_search(id).is_ok()));
        }
        &self.common
    }

    fn scan(&mut self, steady: &[u32], other: &[u32]) {
        let Some(&last) = steady.last().max(other.last()) else { return };
        if self.marks.len() <= last as usize {
            self.marks.resize(last as usize + 1, false);
        }
        if self.marked.is_empty() {
            self.marked.extend_from_slice(steady);
            steady.iter().for_each(|&id| self.marks[id as usize] = true);
        }
        let marks = &self.marks[..];
        let (eights, rest) = other.as_chunks::<8>();
        for eight in eights {
            if eight.iter().fold(false, |any, &id| any | marks[id as usize]) {
                self.common.extend(eight.iter().filter(|&&id| marks[id as usize]));
            }
        }
        self.common.extend(rest.iter().filter(|&&id| marks[id as usize]));
    }
}
