//! `routes` and `constants`.

use std::fmt::Write;

use dlx_lang::semantics::Random;

use crate::{CONSTANTS, ROUTES, assert_fails, assert_prints, dir_of, stdout};

#[test]
fn routes_agree_with_bellman_and_ford() {
    const PLACES: usize = 40;
    for seed in 0..4 {
        let random = &mut Random::new(seed);
        let mut road = |_| (random.between(1, PLACES), random.between(1, PLACES), random.below(20));
        let roads: Vec<_> = (0..120).map(&mut road).collect();
        let mut best = [None; PLACES + 1];
        best[1] = Some(0);
        for &(from, to, length) in roads.iter().cycle().take(PLACES * roads.len()) {
            best[to] = best[to].into_iter().chain(best[from].map(|d| d + length)).min();
        }
        let mut rows: Vec<_> = (1..=PLACES).filter_map(|it| Some((best[it]?, it))).collect();
        rows.sort_unstable();

        let (mut file, mut expected) =
            (format!("c seed {seed}\np sp {PLACES} 120\n"), String::new());
        roads.iter().for_each(|(x, y, length)| writeln!(file, "a {x} {y} {length}").unwrap());
        rows.iter().for_each(|(d, place)| writeln!(expected, "{place}\t{d}").unwrap());
        assert_prints(ROUTES, dir_of(&[("g.gr", &file)]), &["g.gr", "--from", "1"], &expected);
    }
}

#[test]
fn routes_in_an_edge_list() {
    let list = "# km\nSt Ives, b, 5\nSt Ives\tc\t1\nc b 2\nb d 0\nd b 0\nd e\nf e\n";
    let dir = dir_of(&[("g", list)]);
    let routes =
        |more: &[&str]| stdout(ROUTES, &dir, &[&["g", "--from", "St Ives"], more].concat());
    assert_eq!(routes(&["--to", "e"]), "St Ives\t0\nc\t1\nb\t3\nd\t3\ne\t4\n");
    assert_eq!(routes(&["--within", "2"]), "St Ives\t0\nc\t1\n");
    assert_eq!(routes(&["--from", "f", "--to", "e"]), "f\t0\ne\t1\n");
    assert!(routes(&["--undirected"]).ends_with("f\t5\n"));
    assert_fails(ROUTES, &dir, &["g", "--from", "c", "--to", "f"], "no route leads to `f`");
}

#[test]
fn faults_in_a_network_are_named() {
    for (name, content, message) in [
        ("g.gr", "", "no line `p sp"),
        ("g.gr", "a 1 2 3\n", "g.gr:1: expected `p sp"),
        ("g.gr", "p sp 2 1\na 1 3 1\n", "g.gr:2: the network has no place `3`"),
        ("g.gr", "p sp 2 1\na 1 2 -1\n", "g.gr:2: expected a whole number"),
        ("g.gr", "p sp 2 2\na 1 2 1\n", "declares 2 arcs, but has 1"),
        ("g", "1\n", "g:1: expected `FROM TO`"),
        ("g", "2 3\n", "no place `1`"),
    ] {
        assert_fails(ROUTES, dir_of(&[(name, content)]), &[name, "--from", "1"], message);
    }
}

#[test]
fn constants_and_dead_blocks_are_found_together() {
    let expected = "entry:\nhead: dominated by entry\n  x = 1\n  step != 0\n\
        body: dominated by head\n  same = 1\nchange: unreachable\n\
        next: dominated by body\n  z = 1\nexit: dominated by head\n  result = 42\n";
    assert_prints(CONSTANTS, "programs", &["loop.ir"], expected);
    assert_eq!(stdout(CONSTANTS, "programs", &["loop.ir", "--check"]), expected);
}

#[test]
fn a_loop_with_two_entries_is_dominated_by_neither() {
    let function = "a:\nn = input\nbranch n b c\nb:\nx = div 1 0\njump c\n\
        c:\ny = phi a: 3, b: -4\nz = ne y 0\nw = mul n 0\nbranch n b d\nd:\nreturn\n";
    let expected = "a:\nb: dominated by a\nc: dominated by a\n  y != 0\n  z = 1\n  w = 0\n\
        d: dominated by c\n";
    let dir = dir_of(&[("f", function)]);
    assert_prints(CONSTANTS, &dir, &["f"], expected);
    assert_eq!(stdout(CONSTANTS, &dir, &["f", "--check"]), expected);
}

#[test]
fn faults_in_a_function_are_named() {
    for (content, message) in [
        ("", "has no block"),
        ("x = 1\n", "f:1: expected a label"),
        ("a:\nx = 1\n", "`a` must end in"),
        ("a:\nreturn\nx = 1\n", "f:3: `a` has ended"),
        ("a:\nx = 1\nx = 2\nreturn\n", "f:3: `x` is defined twice"),
        ("a:\n1 = 2\nreturn\n", "f:2: `1` cannot be a name"),
        ("a:\nreturn y\n", "f:2: `y` is neither a variable nor"),
        ("a:\njump b\n", "f:2: there is no block `b`"),
        ("a:\nx = pow 2 3\nreturn\n", "f:2: expected `input`"),
    ] {
        assert_fails(CONSTANTS, dir_of(&[("f", content)]), &["f"], message);
    }
}
