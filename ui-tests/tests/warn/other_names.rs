use dlx_runtime::dlx;

pub enum Either<A, B> {
    L(A),
    R(B),
}
pub use Either::*;

pub static S: f64 = 1.5;
pub const V: Vec<u8> = Vec::new();
pub struct T {}

pub fn build<const N: usize>() -> usize {
    dlx! {
        struct Graph;
        input edge(u32, u32);
        output path(u32, u32);

        path(L, S) :- edge(L, T), edge(T, N), edge(N, V), edge(V, S);
    }
    Graph::default().run().path.len() + N
}
