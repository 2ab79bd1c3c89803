//! The inputs and outputs of the textbook programs. `build.rs` puts this after their rules.

textbook_programs!(u32, u64);

dlx_workload!(win: WinMove, [moves] -> [won may_win]);
dlx_workload!(closure: Closure, [edge] -> [path]);
dlx_workload!(reach: Reach, [edge source] -> [reach]);
dlx_workload!(sg: SameGeneration, [edge] -> [sg]);
dlx_workload!(andersen: Andersen, [address_of assign load store] -> [points_to]);
dlx_workload!(triangle: Triangle, [edge] -> [tri]);
dlx_workload!(polonius: Polonius, [
    cfg_edge subset_base issued killed invalidated live
] -> [subset errors]);
