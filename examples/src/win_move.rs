//! Win-move, as the semi-monotone program of the paper's section 3.

dlx_runtime::dlx! {
    #![explain]

    /// Solves a game in which two players take turns to move along the edges of a graph, and a
    /// player who cannot move has lost.
    pub struct WinMove;

    /// The moves of the game.
    input moves(from: String, to: String);
    /// The positions from which the player to move can force a win.
    output won(position: String);
    /// The positions that are won or drawn. All others are lost.
    output shrinking may_win(position: String);
    shrinking good_move(String, String);

    init {
        good_move(x, y) :- moves(x, y);
        may_win(x) :- moves(x, _);
    }

    won(x) :- moves(x, y), !may_win(y);
    !good_move(x, y) :- won(y), moves(x, y);
    !may_win(x) :- forall y !good_move(x, y), moves(x, _);
}
