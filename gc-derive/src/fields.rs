//! The part that each field plays in a derived impl.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Error, ExprPath, Fields, Ident, Member, Path, Result, Type};

use crate::brand::Brand;
use crate::names::Names;
use crate::options::FieldOptions;
use crate::syntax::{Named, bare, mentions_lifetime};

pub enum Role {
    /// Must be `Trace`, and is visited.
    Traced,
    /// Must be `'static + Send`.
    Skipped,
    /// A marker or a function pointer, which owns nothing whatever it mentions. It must be exactly this type.
    Inert(TokenStream),
}

pub struct Field<'a> {
    pub member: Member,
    /// What a snapshot calls it.
    pub label: String,
    pub binding: Ident,
    pub ty: &'a Type,
    pub role: Role,
    pub size_function: Option<ExprPath>,
}

/// A variant of an enum, or the whole of a struct.
pub struct Variant<'a> {
    path: TokenStream,
    pub fields: Vec<Field<'a>>,
}

pub fn variants<'a>(
    input: &'a DeriveInput,
    brand: &Brand,
    krate: &Path,
    names: &Names,
) -> Result<Vec<Variant<'a>>> {
    let mut bindings = Vec::new();
    let mut variant = |name: Option<&Ident>, fields: &'a Fields, skip_all: bool| {
        let path = name.map_or(quote!(Self), |name| quote!(Self::#name));
        bindings.extend((bindings.len()..fields.len()).map(|index| names.local(&format!("field{index}"))));
        let fields = fields.iter().zip(fields.members()).zip(&bindings).map(|((field, member), binding)| {
            let FieldOptions { is_skipped, size_function } = FieldOptions::of(&field.attrs)?;
            let is_skipped = is_skipped || skip_all;
            if !is_skipped {
                let reason = "`owned_bytes` is for a skipped field, since a traced one counts for itself: write \
                              `#[trace(skip, owned_bytes = ...)]`";
                refuse_size_function(size_function.as_ref(), reason)?;
            }
            let role = role(&field.ty, is_skipped, brand, krate)?;
            let label = label(name, &member, fields.len());
            Ok(Field { member, label, binding: binding.clone(), ty: &field.ty, role, size_function })
        });
        Ok(Variant { path, fields: fields.collect::<Result<_>>()? })
    };
    match &input.data {
        Data::Struct(data) => Ok(vec![variant(None, &data.fields, false)?]),
        Data::Enum(data) => (data.variants.iter())
            .map(|syn::Variant { ident, fields, attrs, .. }| {
                let options = FieldOptions::of(attrs)?;
                let reason =
                    "`owned_bytes` goes on a field of the variant, and its function takes that field";
                refuse_size_function(options.size_function.as_ref(), reason)?;
                variant(Some(ident), fields, options.is_skipped)
            })
            .collect(),
        Data::Union(data) => Err(Error::new_spanned(
            data.union_token,
            "the collector cannot tell which field of a union is in use: use an enum, or wrap a union that \
             holds no pointer in `g1gc::Leaf`",
        )),
    }
}

/// `left` or `0` in a struct, and `Branch.left` or `Pair.0` in an enum. A variant's name is enough for its only,
/// unnamed field.
fn label(variant: Option<&Ident>, member: &Member, field_count: usize) -> String {
    let field = match member {
        Member::Named(name) => name.unraw().to_string(),
        Member::Unnamed(position) => position.index.to_string(),
    };
    match (variant.map(Ident::unraw), member) {
        (None, _) => field,
        (Some(variant), Member::Unnamed(_)) if field_count == 1 => variant.to_string(),
        (Some(variant), _) => format!("{variant}.{field}"),
    }
}

/// Fails if there is a function, in a place where it cannot be used.
pub fn refuse_size_function(function: Option<&ExprPath>, reason: &str) -> Result<()> {
    function.map_or(Ok(()), |function| Err(Error::new_spanned(function, reason)))
}

fn role(ty: &Type, skipped: bool, brand: &Brand, krate: &Path) -> Result<Role> {
    let has_brand = brand.is_declared && mentions_lifetime(ty, &brand.lifetime);
    if skipped && !has_brand {
        return Ok(Role::Skipped);
    }
    if let Some(marked) = Named::argument_of(ty, "PhantomData") {
        // Where a destructor is allowed, a marker may be what keeps it on its thread.
        let marker = quote!(#krate::__private::PhantomData<#marked>);
        return Ok(if brand.can_mention_brand() { Role::Inert(marker) } else { Role::Skipped });
    }
    match (bare(ty), Named::argument_of(ty, "Option").map(bare)) {
        (Type::BareFn(function), _) => Ok(Role::Inert(quote!(#function))),
        (_, Some(Type::BareFn(function))) => Ok(Role::Inert(quote!(#krate::__private::Option<#function>))),
        _ if skipped => Err(Error::new_spanned(
            ty,
            format!(
                "a skipped field must be `'static`, but this one mentions `{}`: the collector would miss its \
                 pointers, so remove `#[trace(skip)]`",
                brand.lifetime
            ),
        )),
        _ => Ok(Role::Traced),
    }
}

impl Field<'_> {
    pub fn is_traced(&self) -> bool {
        matches!(self.role, Role::Traced)
    }

    /// Where errors about this field point. Lints still see the code as a macro's.
    pub fn span(&self) -> Span {
        self.ty.span().resolved_at(Span::call_site())
    }

    /// `path` as if it were written at this field, and still meaning the same.
    pub fn locate(&self, path: &Path) -> TokenStream {
        let mut tokens: Vec<_> = path.to_token_stream().into_iter().collect();
        tokens.iter_mut().for_each(|token| token.set_span(token.span().located_at(self.span())));
        tokens.into_iter().collect()
    }
}

impl Variant<'_> {
    /// A pattern that binds each field as `mode` says. It has no `..`, so it stops compiling if another macro
    /// adds a field that the derive did not see.
    pub fn pattern(&self, mode: &TokenStream) -> TokenStream {
        let path = &self.path;
        let fields = self.fields.iter().map(|Field { member, binding, .. }| quote!(#member: #mode #binding));
        quote!(#path { #(#fields),* })
    }
}
