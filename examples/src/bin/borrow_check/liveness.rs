//! Where origins are live, which rustc leaves to Polonius to work out.

use dlx_runtime::dlx;

use crate::{Origin, Point};

type Variable = String;
/// A variable, or a part of one that can be moved out of it.
type Place = String;

dlx! {
    /// An origin is live where a variable whose type holds it may yet be used or dropped.
    pub struct Liveness;

    input cfg_edge(Point, Point);
    input universal_region(Origin);
    input var_used_at(Variable, Point);
    input var_defined_at(Variable, Point);
    input var_dropped_at(Variable, Point);
    input use_of_var_derefs_origin(Variable, Origin);
    input drop_of_var_derefs_origin(Variable, Origin);
    input path_is_var(Place, Variable);
    input child_path(child: Place, parent: Place);
    input path_assigned_at_base(Place, Point);
    input path_moved_at_base(Place, Point);
    output origin_live_on_entry(Origin, Point);

    growing part_of(Place, Variable);
    growing assigned(Place, Point);
    growing moved(Place, Point);
    growing may_hold_value(Place, Point);
    growing may_need_drop(Variable, Point);
    growing use_live(Variable, Point);
    growing drop_live(Variable, Point);

    part_of(x, v) :- path_is_var(x, v);
    part_of(y, v) :- part_of(x, v), child_path(y, x);
    assigned(x, p) :- path_assigned_at_base(x, p);
    assigned(y, p) :- assigned(x, p), child_path(y, x);
    moved(x, p) :- path_moved_at_base(x, p);
    moved(y, p) :- moved(x, p), child_path(y, x);

    // These two hold on leaving a point, and the rest on entering it.
    may_hold_value(x, p) :- assigned(x, p);
    // `moved` must be complete before it is negated.
    #[barrier]
    may_hold_value(x, q) :- may_hold_value(x, p), cfg_edge(p, q), !moved(x, q);
    may_need_drop(v, p) :- may_hold_value(x, p), part_of(x, v);

    use_live(v, p) :- var_used_at(v, p);
    use_live(v, p) :- use_live(v, q), cfg_edge(p, q), !var_defined_at(v, p);
    drop_live(v, q) :- var_dropped_at(v, q), cfg_edge(p, q), may_need_drop(v, p);
    drop_live(v, p) :- drop_live(v, q), cfg_edge(p, q), !var_defined_at(v, p), may_need_drop(v, p);

    origin_live_on_entry(o, p) :- use_live(v, p), use_of_var_derefs_origin(v, o);
    origin_live_on_entry(o, p) :- drop_live(v, p), drop_of_var_derefs_origin(v, o);
    // A universal region is live at every point.
    #[allow(cross_product)]
    origin_live_on_entry(o, p) :- universal_region(o), (cfg_edge(p, _) | cfg_edge(_, p));
}
