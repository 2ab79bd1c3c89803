//! The steps that save work on variables that the head does not have.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{Ident, Lifetime};

use super::{Nest, id, set};
use crate::plan::{Memo, MemoKey, Step};

impl Nest<'_> {
    pub(super) fn exists(
        &mut self,
        steps: &[Step],
        memo: Option<&Memo>,
        inner: TokenStream,
    ) -> TokenStream {
        self.names += 1;
        let label = Lifetime::new(&format!("'__found{}", self.names), Span::call_site());
        let search = self.steps(steps, quote!(break #label true;));
        let search = quote!(#label: { #search false });
        let Some((memo, key)) = memo.map(|memo| self.memo(memo)) else {
            return quote!(let __found = #search; if __found { #inner });
        };
        quote! {
            let __found = match #memo.get(#key, __out.visited()) {
                ::core::option::Option::Some(__found) => __found != 0,
                ::core::option::Option::None => {
                    let __found = #search;
                    #memo.put(#key, ::core::convert::From::from(__found));
                    __found
                }
            };
            if __found { #inner }
        }
    }

    /// A word of the delta is remembered by its index, and goes on with the ids that are new.
    pub(super) fn distinct(&mut self, memo: &Memo, inner: TokenStream) -> TokenStream {
        let word = memo.key.iter().find_map(|part| match *part {
            MemoKey::Word(var) => Some(set(var)),
            MemoKey::Id(_) | MemoKey::Run(_) => None,
        });
        let (memo, key) = self.memo(memo);
        let Some(word) = word else {
            return quote!(if #memo.unseen(#key, 1, __out.visited()) != 0 { #inner });
        };
        quote! {
            let #word = __rt::Word { index: #word.index, bits: #memo.unseen(#key, #word.bits, __out.visited()) };
            if #word.bits != 0 { #inner }
        }
    }

    /// Names a new memo, and gives its key.
    fn memo(&mut self, memo: &Memo) -> (Ident, TokenStream) {
        self.names += 1;
        let (order, own, lasts) = (self.number, self.names, memo.lasts);
        let borrow = |it: &Ident| quote!(let mut #it = __out.borrow_memo([#order, #own], #lasts););
        let name = self.name(format!("__m{own}"), borrow);
        self.after.push(quote!(__out.return_memo([#order, #own], #name);));
        let parts = memo.key.iter().map(|part| match *part {
            MemoKey::Id(var) => id(var).into_token_stream(),
            MemoKey::Word(var) => {
                let set = set(var);
                quote!(#set.index)
            }
            MemoKey::Run(var) => {
                let set = set(var);
                quote!(__cx.number_of(#set))
            }
        });
        (name, if memo.key.is_empty() { quote!([0]) } else { quote!([#(#parts),*]) })
    }
}
