//! What ranks the keys of a lattice that wait for their turn.

/// So many rises, and a quarter of all, must have beaten their own cause before values are given up.
const LEAST_EARLY: u64 = 8;

/// Keys go by their values as long as that works, and otherwise by their ids.
///
/// It works where no value is better than the one that it is derived from, as in shortest paths.
/// In `best(i + 1, w + x, v + p) :- best(i, w, v), item(i, x, p)` each is, so the best go first
/// only to be superseded. Ids follow the numbers that they stand for, so a pass in their order
/// solves such a table at once. Passes go up and down in turn, as in Yen's algorithm.
#[derive(Clone, Copy)]
pub(super) enum Ranking {
    /// With how many rises a lattice's delta has caused, and how many of those beat that delta.
    ByValue {
        rises: u64,
        early: u64,
    },
    ByKey {
        ascends: bool,
    },
}

impl Ranking {
    pub(super) const START: Self = Self::ByValue { rises: 0, early: 0 };

    /// What [`Self::next_round`] makes into an ascending pass.
    pub(super) const BY_KEY: Self = Self::ByKey { ascends: false };

    #[inline(always)]
    pub(super) fn rank(self, key: &[u32], of_value: impl FnOnce() -> Option<u64>) -> Option<u64> {
        let Self::ByKey { ascends } = self else { return of_value() };
        let rank = key.iter().take(2).fold(0, |rank, &id| rank << 32 | u64::from(id));
        Some(if ascends { rank } else { !rank })
    }

    /// Counts a rise that a lattice's delta has caused. Tells whether values should be given up.
    #[inline(always)]
    pub(super) fn has_failed_after(&mut self, is_early: bool) -> bool {
        let Self::ByValue { rises, early } = self else { return false };
        *rises += 1;
        *early += u64::from(is_early);
        *early >= LEAST_EARLY && 4 * *early >= *rises
    }

    pub(super) fn next_round(&mut self) {
        if let Self::ByKey { ascends } = self {
            *ascends = !*ascends;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_given_up_only_once_many_rises_and_a_large_share_are_early() {
        let failure = |step: usize| {
            let mut ranking = Ranking::START;
            (1..1000).find(|rise| ranking.has_failed_after(rise % step == 0))
        };
        assert_eq!([1, 4, 5].map(failure), [Some(8), Some(32), None]);
    }

    #[test]
    fn passes_over_the_keys_go_up_and_down_in_turn() {
        let (mut ranking, ascending) = (Ranking::BY_KEY, [[0, 9], [1, 0], [1, 2]]);
        for ascends in [true, false, true] {
            ranking.next_round();
            let ranks = ascending.map(|key| ranking.rank(&key, || unreachable!()));
            assert!(ranks.is_sorted_by(|a, b| a != b && (a < b) == ascends), "{ranks:?}");
        }
    }
}
