//! Dictionaries give distinct values distinct ids, however badly they were sized or hashed.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::hash::{Hash, Hasher};

use super::*;
use crate::spread::spread;

/// A value whose hash tells only ten classes apart.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Colliding(u64);

impl Hash for Colliding {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0 % 10);
    }
}

/// One thread loads half the values, and then four intern all, two of them in batches, under each kind
/// of numbering.
fn check<T: Clone + Ord + Hash + Debug + Send + Sync>(values: &[T], decoder: Option<Decoder<T>>) {
    let first = Bounds::of(code::<T>(&values[0]));
    let (near, far) = (
        first.join(Bounds::of(code::<T>(&values[0]) | 0xff)),
        Bounds::of(0).join(Bounds::of(u64::MAX)),
    );
    let numberings = [
        Numbering::default(),
        Numbering::dense(near),
        Numbering::scattered(near, 50),
        Numbering::scattered(far, 0),
        Numbering::scattered(far, values.len()),
    ];
    for numbering in numberings {
        let mut dictionary = Dictionary::<T>::new(numbering, decoder.clone(), None);
        let (codes, mut loaded): (Vec<u64>, Vec<u32>) =
            values.iter().step_by(2).map(|value| (code::<T>(value), 0)).unzip();
        dictionary.numbering_mut().claim_all_alone(&codes, &mut loaded);
        dictionary.fill_all(values.iter().step_by(2), &mut loaded);
        let ids = spread(0..4, |thread| {
            if thread % 2 == 0 {
                return values.iter().map(|value| dictionary.intern(value)).collect();
            }
            let mut ids = vec![0; values.len()];
            for (values, ids) in values.chunks(BATCH).zip(ids.chunks_mut(BATCH)) {
                dictionary.intern_all(&mut values.to_vec(), ids);
            }
            ids
        });
        assert!(ids.iter().all(|other| *other == ids[0]));
        assert!(ids[0].iter().step_by(2).eq(&loaded));
        assert_eq!(
            ids[0].iter().collect::<BTreeSet<_>>().len(),
            values.iter().collect::<BTreeSet<_>>().len()
        );
        assert_eq!(dictionary.values(ids[0].as_chunks::<1>().0, 0), values);
        for (value, &id) in values.iter().zip(&ids[0]) {
            assert_eq!((&dictionary.value(id), dictionary.find(value)), (value, Some(id)));
            assert!((id as usize) < dictionary.span());
        }
    }
}

#[test]
fn integers_of_any_size_keep_their_ids() {
    let scattered = (0..1500).map(|i| mix(i) as i64 >> (i % 64));
    let values: Vec<i64> = [0, -1, i64::MIN, i64::MAX].into_iter().chain(scattered).collect();
    check(&values, TypeTag::<i64>::NEW.decoder());
    check(&values, None);
    check(
        &values.iter().map(|&value| value as u32).collect::<Vec<_>>(),
        TypeTag::<u32>::NEW.decoder(),
    );
}

#[test]
fn integers_that_count_up_are_numbered_by_subtraction_until_one_is_far() {
    let dictionary =
        || Dictionary::<u32>::new(Numbering::default(), TypeTag::<u32>::NEW.decoder(), None);
    let (evens, strides) = (dictionary(), dictionary());
    assert!((0..100_000).step_by(2).all(|value| evens.intern(&value) == value));
    (0..1000).for_each(|value| _ = strides.intern(&(value * 100)));
    assert!(strides.span() < 10_000);

    let values = (0..30_000).chain([1 << 30]).chain(30_000..90_000);
    check(&values.collect::<Vec<u32>>(), TypeTag::<u32>::NEW.decoder());
}

#[test]
fn strings_and_colliding_hashes_keep_their_ids() {
    check(&(0..1000).map(|i| "ab".repeat(i % 9) + &(i / 2).to_string()).collect::<Vec<_>>(), None);
    check(&(0..300).map(Colliding).collect::<Vec<_>>(), None);
}

#[test]
fn a_sample_estimates_the_distinct_codes() {
    for distinct in [10, 5_000, 100_000] {
        let mut sample = Sample::new(100_000).unwrap();
        sample.add(&(0..100_000).map(|i| i % distinct * 7919).collect::<Vec<u64>>());
        assert!(
            (distinct as usize * 9 / 10..distinct as usize * 13 / 10 + 200)
                .contains(&sample.distinct())
        );
    }
}
