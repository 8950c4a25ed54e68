//! Taking types apart by how they are written.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{GenericArgument, Lifetime, PathArguments, Type};

/// Whether `word` occurs in `node`, other than as a lifetime.
pub fn mentions_word(node: &impl ToTokens, word: impl ToString) -> bool {
    occurs(node.to_token_stream(), &word.to_string(), false)
}

/// Whether `lifetime` occurs in `node`.
pub fn mentions_lifetime(node: &impl ToTokens, lifetime: &Lifetime) -> bool {
    occurs(node.to_token_stream(), &lifetime.ident.to_string(), true)
}

fn occurs(tokens: TokenStream, name: &str, as_lifetime: bool) -> bool {
    let mut after_tick = false;
    tokens.into_iter().any(|token| {
        let found = match &token {
            TokenTree::Group(group) => occurs(group.stream(), name, as_lifetime),
            TokenTree::Ident(ident) => ident == name && after_tick == as_lifetime,
            _ => false,
        };
        after_tick = matches!(&token, TokenTree::Punct(punct) if punct.as_char() == '\'');
        found
    })
}

/// `ty` without the parentheses around it, including the invisible ones that `macro_rules!` adds.
pub fn bare(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => bare(&group.elem),
        Type::Paren(paren) => bare(&paren.elem),
        _ => ty,
    }
}

/// A type written as `path::Name<A, B>`.
pub struct Named<'a> {
    pub name: String,
    pub types: Vec<&'a Type>,
    pub has_lifetime: bool,
}

impl<'a> Named<'a> {
    pub fn of(ty: &'a Type) -> Option<Self> {
        let Type::Path(path) = bare(ty) else { return None };
        let last = path.path.segments.last().filter(|_| path.qself.is_none())?;
        let mut named = Named { name: last.ident.to_string(), types: Vec::new(), has_lifetime: false };
        if let PathArguments::AngleBracketed(arguments) = &last.arguments {
            for argument in &arguments.args {
                match argument {
                    GenericArgument::Type(ty) => named.types.push(ty),
                    GenericArgument::Lifetime(_) => named.has_lifetime = true,
                    _ => {}
                }
            }
        }
        Some(named)
    }

    /// The `A` of a type written as `name<A>`.
    pub fn argument_of(ty: &'a Type, name: &str) -> Option<&'a Type> {
        let named = Named::of(ty).filter(|named| named.name == name && !named.has_lifetime)?;
        if let [argument] = named.types[..] { Some(argument) } else { None }
    }
}
