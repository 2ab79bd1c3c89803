//! `param`.

use std::collections::HashMap;

use dlx_runtime::dlx;

use crate::support::{Random, after, least};

#[test]
fn a_parameter_is_a_constant_in_atoms_and_in_code() {
    dlx! {
        struct Bounded;
        param root: u32;
        param limit: u32;
        input edge(u32, u32);
        output reach(u32);
        output beside(u32);
        reach(root);
        reach(y) :- reach(x), edge(x, y), if y <= limit;
        beside(y + limit) :- edge(root, y), !edge(y, root);
    }
    for (mut random, number) in Random::seeds().zip(0..) {
        let (root, limit, edge) = (number % 5, number % 7, random.pairs());
        let outputs = everywhere!(Bounded { root, limit, edge: edge.clone() });
        let step = |reach: &[u32]| {
            let next = reach.iter().flat_map(|&x| after(&edge, x)).filter(|&y| y <= limit);
            next.chain([root]).collect::<Vec<_>>()
        };
        assert_eq!(rows!(outputs, reach), least(step));
        let beside = after(&edge, root).filter(|&y| !edge.contains(&(y, root))).map(|y| y + limit);
        assert_eq!(rows!(outputs, beside), crate::support::sorted(beside));
    }
}

/// It has no trait at all.
struct Store {
    sizes: HashMap<u32, u64>,
}

fn size(store: &Store, file: u32) -> u64 {
    store.sizes.get(&file).copied().unwrap_or(0)
}

#[test]
fn a_parameter_needs_no_trait() {
    dlx! {
        struct Borrowing<'a>;
        param store: &'a Store;
        input file(u32);
        output sized(u32, u64);
        sized(f, size(store, f)) :- file(f), if store.sizes.contains_key(&f);
    }
    dlx! {
        struct Owning<F: Fn(u64) -> bool>;
        param store: Store;
        param wanted: F;
        input file(u32);
        output kept(u32);
        kept(f) :- file(f), if wanted(size(&store, f));
    }
    let store = Store { sizes: HashMap::from([(1, 10), (2, 20)]) };
    let outputs = everywhere!(Borrowing { store: &store, file: vec![1, 3] });
    assert_eq!(rows!(outputs, sized), [(1, 10)]);
    let owning = Owning { store, wanted: |size| size > 10, file: vec![1, 2, 3] };
    assert_eq!(owning.run_parallel(2).kept.into_vec(), [2]);
}

#[test]
fn rust_code_may_format_a_parameter_copy_it_and_hide_it() {
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Tagged {
        tag: String,
    }
    dlx! {
        struct Labels;
        param tag: String;
        input item(u32);
        output label(String);
        output tagged(Tagged);
        output doubled(u32);
        label(tag);
        label(format!("{tag}{}{}", tag, x)) :- item(x);
        tagged(Tagged { tag }) :- item(_);
        doubled(y) :- item(x), if let Some(y) = Some(x).map(|tag| tag * 2), if tag == "a";
    }
    let outputs = everywhere!(Labels { tag: "a".into(), item: vec![4] });
    assert_eq!(rows!(outputs, label), ["a", "aa4"]);
    assert_eq!(rows!(outputs, tagged), [Tagged { tag: "a".into() }]);
    assert_eq!(rows!(outputs, doubled), [8]);
    assert_eq!(Labels::default().run().label.into_vec(), [""]);
}
