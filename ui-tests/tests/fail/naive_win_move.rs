use dlx_runtime::dlx;

dlx! {
    struct Game;
    input moves(u32, u32);
    output win(u32);

    win(x) :- moves(x, y), !win(y);
}

fn main() {
    // The stub has all that a sound program would, so none of this is a further error.
    let game = Game { moves: vec![(0, 1)] };
    let solved: GameOutput = game.clone().run();
    let _: Vec<u32> = solved.win.to_sorted_vec();
    let _ = (game.clone().run_parallel(2), Game::default(), Game::MODEL, Game::BARRIERS, Game::PLAN);
    let mut nodes: Vec<GameNode> = game.into_nodes(&dlx_runtime::Placement::hashed(2));
    let _ = (nodes[0].step([]).send, nodes[0].view().win.len());
    let _ = GameOutput::merge(nodes.into_iter().map(|node| node.into_output()));
}
