use dlx_runtime::dlx;

dlx! {
    struct Graph;
    input edge(u32, u32);
    output path(u32, u32);

    path(From, To) :- edge(From, To).
}

dlx! {
    struct Steps;
    input edge(u32, u32);
    output next(u32, u32);

    next(A, B) :- edge(A, B), A \= B;
    next(A, B) :- edge(A, _), B is A + 1;
    next(start, fnish) :- edge(start, finish);
}

fn main() {}
