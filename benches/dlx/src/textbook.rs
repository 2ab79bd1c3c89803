//! The rules as a textbook has them, with no rewriting for speed.

/// Defines the programs, with `$id` for 32-bit columns and `$wide` for 64-bit ones.
#[macro_export]
macro_rules! textbook_programs {
    ($id:ident, $wide:ident) => {
        dlx_runtime::dlx! {
            struct Closure;
            input edge($id, $id);
            output path($id, $id);
            path(x, y) :- edge(x, y);
            path(x, z) :- path(x, y), edge(y, z);
        }

        dlx_runtime::dlx! {
            struct Reach;
            input edge($wide, $wide);
            input source($wide);
            output reach($wide);
            reach(x) :- source(x);
            reach(y) :- reach(x), edge(x, y);
        }

        dlx_runtime::dlx! {
            struct SameGeneration;
            input edge($id, $id);
            output sg($id, $id);
            sg(x, y) :- edge(p, x), edge(p, y), if x != y;
            sg(x, y) :- edge(a, x), sg(a, b), edge(b, y);
        }

        dlx_runtime::dlx! {
            struct Andersen;
            input address_of($id, $id);
            input assign($id, $id);
            input load($id, $id);
            input store($id, $id);
            output points_to($id, $id);
            points_to(p, o) :- address_of(p, o);
            points_to(p, o) :- assign(p, q), points_to(q, o);
            points_to(p, o) :- load(p, q), points_to(q, r), points_to(r, o);
            points_to(r, o) :- store(p, q), points_to(p, r), points_to(q, o);
        }

        dlx_runtime::dlx! {
            struct Triangle;
            input edge($id, $id);
            output tri($id, $id, $id);
            tri(a, b, c) :- edge(a, b), edge(b, c), edge(a, c);
        }

        dlx_runtime::dlx! {
            struct Polonius;
            input cfg_edge($id, $id);
            input subset_base($id, $id, $id);
            input issued($id, $id, $id);
            input killed($id, $id);
            input invalidated($id, $id);
            input live($id, $id);
            output subset($id, $id, $id);
            growing contains($id, $id, $id);
            growing loan_live_at($id, $id);
            output errors($id, $id);
            subset(a, b, p) :- subset_base(a, b, p), if a != b;
            subset(a, c, p) :- subset(a, b, p), subset(b, c, p), if a != c;
            subset(a, b, q) :- subset(a, b, p), cfg_edge(p, q), live(a, q), live(b, q);
            contains(o, l, p) :- issued(o, l, p);
            contains(b, l, p) :- contains(a, l, p), subset(a, b, p);
            contains(o, l, q) :- contains(o, l, p), !killed(l, p), cfg_edge(p, q), live(o, q);
            loan_live_at(l, p) :- contains(o, l, p), live(o, p);
            errors(l, p) :- invalidated(p, l), loan_live_at(l, p);
        }

        dlx_runtime::dlx! {
            struct WinMove;
            input moves($id, $id);
            output won($id);
            output shrinking may_win($id);
            shrinking good_move($id, $id);
            init {
                good_move(x, y) :- moves(x, y);
                may_win(x) :- moves(x, _);
            }
            won(x) :- moves(x, y), !may_win(y);
            !good_move(x, y) :- won(y), moves(x, y);
            !may_win(x) :- forall y !good_move(x, y), moves(x, _);
        }
    };
}
