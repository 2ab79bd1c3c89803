//! The compiler behind `dlx_runtime::dlx!`: check, lower, plan, emit.

mod comparison;
mod emit;
mod explain;
mod ir;
mod lower;
mod plan;
#[cfg(test)]
mod tests;

use dlx_lang::{Diagnostic, prepare};
use proc_macro2::{Span, TokenStream};

/// Expands the path of the runtime crate, as one token, followed by a program.
///
/// Users call it through `dlx_runtime::dlx!`.
#[proc_macro]
pub fn compile(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let (runtime, tokens) = split(input);
    prepare::program(&runtime, tokens, |tokens| expand(&runtime, tokens)).into()
}

/// Expands the path of the runtime crate, as one token, followed by sets of shared rules.
///
/// Users call it through `dlx_runtime::rules!`.
#[proc_macro]
pub fn share(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let (runtime, tokens) = split(input);
    let place = |span: Span| {
        let span = span.unwrap();
        format!("{}:{}:{}", span.file(), span.line(), span.column())
    };
    prepare::shared(&runtime, tokens, place).into()
}

/// The path of the runtime crate, and the rest.
fn split(input: proc_macro::TokenStream) -> (TokenStream, TokenStream) {
    let mut tokens = TokenStream::from(input).into_iter();
    (tokens.next().into_iter().collect(), tokens.collect())
}

fn expand(runtime: &TokenStream, source: TokenStream) -> TokenStream {
    let analysis = dlx_lang::analyse(source.clone());
    let mut faults = analysis.diagnostics;
    let mut tokens = emit::warnings(&analysis.warnings);
    if let Some(checked) = &analysis.program {
        let compiled = faults.is_empty().then(|| compile_checked(runtime, checked, &source));
        let compiled = compiled.and_then(|it| it.map_err(|fault| faults.push(*fault)).ok());
        // A faulty program still gets its types, so that the code around it adds no errors.
        let stub = || compile_core(runtime, ir::Program::stub(lower::interface(checked)), &source);
        tokens.extend(compiled.unwrap_or_else(stub));
        if checked.header.marks.explain.is_some() {
            tokens.extend(explain::emit(runtime, checked, faults.is_empty(), &source));
        }
    }
    faults.iter().map(Diagnostic::to_compile_error).chain([tokens]).collect()
}

/// The items for a program that has passed the checks.
fn compile_checked(
    runtime: &TokenStream,
    checked: &dlx_lang::Program,
    source: &TokenStream,
) -> Result<TokenStream, Box<Diagnostic>> {
    Ok(compile_core(runtime, lower::program(checked)?, source))
}

fn compile_core(runtime: &TokenStream, mut core: ir::Program, source: &TokenStream) -> TokenStream {
    let mut tokens = emit::guard_columns(runtime, &mut core);
    tokens.extend(emit::program(runtime, &core, &plan::plan(&core), source));
    tokens
}
