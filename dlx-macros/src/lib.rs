//! The compiler behind `dlx_runtime::dlx!`: check, lower, plan, emit.

mod comparison;
mod emit;
mod explain;
mod ir;
mod lower;
mod plan;
#[cfg(test)]
mod tests;

use proc_macro2::TokenStream;

/// Expands the path of the runtime crate, as one token, followed by a program.
///
/// Users call it through `dlx_runtime::dlx!`.
#[proc_macro]
pub fn compile(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let mut tokens = TokenStream::from(input).into_iter();
    let runtime = tokens.next().into_iter().collect();
    expand(&runtime, tokens.collect()).into()
}

fn expand(runtime: &TokenStream, source: TokenStream) -> TokenStream {
    let mut analysis = dlx_lang::analyse(source.clone());
    let mut faults = analysis.diagnostics;
    let mut tokens = emit::warnings(&analysis.warnings);
    if let Some(checked) = &mut analysis.program {
        let explains = checked.header.marks.explain.is_some();
        if explains {
            explain::prepare(checked, &mut faults);
        }
        let lowered =
            faults.is_empty().then(|| lower::program(checked).map_err(|fault| faults.push(*fault)));
        // A faulty program still gets its types, so that the code around it adds no errors.
        let mut program = lowered
            .and_then(Result::ok)
            .unwrap_or_else(|| ir::Program::stub(lower::interface(checked)));
        tokens.extend(emit::guard_columns(runtime, &mut program));
        tokens.extend(emit::program(runtime, &program, &plan::plan(&program), &source));
        if explains {
            tokens.extend(explain::emit(runtime, checked, &program));
        }
    }
    faults.iter().map(dlx_lang::Diagnostic::to_compile_error).chain([tokens]).collect()
}
