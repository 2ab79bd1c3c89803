//! Parameters, floats, patterns, bodies inside conditions, equivalences and shared rules.

use dlx_runtime::dlx;

use crate::assert_text;

#[test]
fn parameters_and_floats_have_their_values() {
    struct Rates(f64);
    dlx! {
        #![explain]
        struct Prices;
        param home: char;
        param rates: Rates;
        input price(char, f64);
        output cost(f64);

        cost(p * rates.0) :- price(home, p);
    }
    let price = vec![('a', 1.5), ('b', 2.0)];
    let explained = Prices { home: 'a', rates: Rates(2.0), price }.run_explained();
    assert_eq!(explained.why(&PricesFact::Cost(3.0)).inputs(), [PricesFact::Price(('a', 1.5))]);
    let missing = explained.ask("cost(4)").unwrap().to_string();
    assert!(missing.ends_with("✗ p * rates.0 is 3.0, not 4.0, with p = 1.5"), "{missing}");
}

#[test]
fn a_pattern_is_shown_only_where_it_fails() {
    dlx! {
        #![explain]
        struct Slots;
        input holds(u32, Option<char>);
        output full(u32);

        full(x) :- holds(x, ?Some(_));
    }
    let explained = Slots { holds: vec![(1, Some('a')), (2, None)] }.run_explained();
    assert_text(
        explained.why(&SlotsFact::Full(1)),
        "
        full(1) holds by `full(x) :- holds(x, ?Some(_));`
        └─ holds(1, Some('a')) is an input",
    );
    let missing = explained.why(&SlotsFact::Full(2)).to_string();
    assert!(missing.ends_with("✗ a term does not match, with ?Some(_) = None"), "{missing}");
}

#[test]
fn an_aggregate_has_each_distinct_match_of_its_body() {
    fn ends(values: impl Iterator<Item = u32>) -> Vec<u32> {
        let values: Vec<u32> = values.collect();
        values.first().into_iter().chain(values.last()).copied().collect()
    }
    dlx! {
        #![explain]
        #![model(coordinated)]
        struct Orders;
        input order(char, u32);
        input cost(char, u32);
        input red(char);
        input round(char);
        output total(u32);
        output marked(usize);
        output end(u32);
        output average(f64);

        total(t) :- agg t = sum(n * price) in (order(i, n), cost(i, price));
        marked(n) :- agg n = count() in (cost(i, _), (red(i) | round(i)), for _k in [1, 1, 2]);
        end(e + 1) :- agg e: u32 = ends(price) in cost(_, price);
        average(m) :- agg m = mean(price) in cost(_, price);
    }
    let (order, cost) = (vec![('a', 2), ('b', 1)], vec![('a', 3), ('b', 6), ('c', 9)]);
    let explained = Orders { order, cost, red: vec!['a'], round: vec!['a', 'b'] }.run_explained();
    for (question, inputs) in
        [("total(12)", 4), ("marked(4)", 4), ("end(10)", 3), ("average(6)", 3)]
    {
        let why = explained.ask(question).unwrap();
        assert!(why.holds() == Some(true) && why.inputs().len() == inputs, "{why}");
    }
}

#[test]
fn a_negated_body_has_what_blocks_each_match_or_the_match() {
    dlx! {
        #![explain]
        struct Build;
        input task(u32);
        input needs(u32, u32);
        output done(u32);

        done(t) :- task(t), !(needs(t, d), !done(d));
    }
    let explained = Build { task: vec![1, 2, 3], needs: vec![(1, 2), (3, 4)] }.run_explained();
    let why = explained.why(&BuildFact::Done(1));
    assert!(why.inputs().contains(&BuildFact::Task(2)), "{why}");
    let why = explained.why(&BuildFact::Done(3)).to_string();
    assert!(why.contains("needs(3, 4) is an input") && why.contains("done(4) is absent"), "{why}");
}

#[test]
fn an_equivalence_and_shared_rules_have_proofs() {
    dlx_runtime::rules! {
        both_ways(from, to) {
            growing turned(u32, u32);
            turned(y, x) :- from(x, y);
            to(x, y) :- turned(x, y);
        }
    }
    dlx! {
        #![explain]
        struct Aliases;
        input link(u32, u32);
        output equivalence same(u32, u32);

        use both_ways(link, same);
    }
    let aliases = Aliases { link: vec![(1, 2), (3, 2), (4, 5)] };
    let explained = aliases.clone().run_explained();
    assert_eq!(*explained.output(), aliases.run());
    let mut inputs = explained.why(&AliasesFact::Same((1, 3))).inputs();
    inputs.sort();
    assert_eq!(inputs, [(1, 2), (3, 2)].map(AliasesFact::Link));
    assert_eq!(explained.why(&AliasesFact::Same((1, 4))).holds(), Some(false));
}
