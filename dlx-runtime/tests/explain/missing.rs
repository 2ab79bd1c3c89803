//! Why a row does not hold.

use dlx_runtime::dlx;
use dlx_runtime::explain::Claim;

use crate::assert_text;

#[test]
fn the_nearest_match_fails_in_one_condition() {
    dlx! {
        #![explain]
        struct Hire;
        input applied(u32, char);
        input skilled(char);
        input free(char);
        input barred(char);
        output filled(u32);

        filled(job) :- applied(job, who), skilled(who), free(who), !barred(who);
    }
    // `a` passes more conditions from the left, but `b` fails just one.
    let applied = vec![(1, 'a'), (1, 'b'), (2, 'c')];
    let hire = Hire { applied, skilled: vec!['a', 'c'], free: vec!['b'], barred: vec!['a'] };
    assert_text(
        hire.run_explained().why(&HireFact::Filled(1)),
        "
        filled(1) is absent
        └─ the nearest match of `filled(job) :- applied(job, who), skilled(who), free(who), !barred(who);`
           ├─ applied(1, 'b') is an input
           ├─ ✗ skilled('b') is absent
           ├─ free('b') is an input
           └─ barred('b') is absent",
    );
}

dlx! {
    #![explain]
    struct Build;
    input task(u32);
    input needs(u32, u32);
    output done(u32);

    done(t) :- task(t), forall d (needs(t, d) => done(d));
}

#[test]
fn a_forall_has_its_counterexample() {
    let explained = Build { task: vec![1, 2], needs: vec![(1, 2), (1, 3)] }.run_explained();
    assert_text(
        explained.why(&BuildFact::Done(1)),
        "
        done(1) is absent
        └─ the nearest match of `done(t) :- task(t), forall d (needs(t, d) => done(d));`
           ├─ task(1) is an input
           └─ ✗ `forall d (needs(t, d) => done(d))` fails, with t = 1
              └─ for d = 3
                 ├─ needs(1, 3) is an input
                 └─ ✗ done(3) is absent
                    └─ the nearest match of `done(t) :- task(t), forall d (needs(t, d) => done(d));`
                       ├─ ✗ task(3) is absent
                       └─ `forall d (needs(t, d) => done(d))` holds, with t = 3",
    );
}

#[test]
fn a_cut_row_is_explained_in_turn() {
    let needs = (0..50).map(|task| (task, task + 1)).collect();
    let explained = Build { task: (0..50).collect(), needs }.run_explained();
    let mut why = explained.why(&BuildFact::Done(0));
    while let Some(cut) = why.claims().iter().filter_map(Claim::row).find(|row| row.cut) {
        why = explained.expand(cut);
    }
    assert!(why.to_string().contains("✗ task(50) is absent"), "{why}");
}

#[test]
#[should_panic(expected = "`done(1)` is from an explanation of another run")]
fn a_row_of_another_run_is_refused() {
    let why = Build::default().run_explained().why(&BuildFact::Done(1));
    Build::default().run_explained().expand(why.row());
}
