//! Which parameters of a type follow the brand, and the `Rebrand` impl that swaps them.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use syn::visit_mut::VisitMut;
use syn::{
    Error, GenericParam, Generics, Ident, Lifetime, Path, Result, TraitBoundModifier, Type, TypeParamBound,
    WherePredicate, parse_quote,
};

use crate::syntax::{Rename, bare};

/// A type parameter.
pub struct Parameter {
    pub name: Ident,
    /// A `'static` parameter can hold no pointer and stays as it is. Any other is rebranded.
    pub is_static: bool,
    pub maybe_unsized: bool,
}

/// The generics of a type or a trait, in the form that impls need.
pub struct Brand {
    pub lifetime: Lifetime,
    /// Whether the user declared the lifetime. If not, only the impls have it.
    pub is_declared: bool,
    pub parameters: Vec<Parameter>,
    /// The user's parameters, with neither bounds nor defaults.
    pub declarations: Vec<TokenStream>,
    /// The user's bounds, but for `?Sized`.
    pub predicates: Vec<WherePredicate>,
}

impl Brand {
    pub fn new(generics: &Generics) -> Result<Self> {
        if let Some(second) = generics.lifetimes().nth(1) {
            let message = "only one lifetime is allowed, the brand of the scope: nothing in the heap can borrow, \
                           so own the data, or make this lifetime `'static`";
            return Err(Error::new_spanned(second, message));
        }
        let declared = generics.lifetimes().next().map(|parameter| parameter.lifetime.clone());
        let mut brand = Brand {
            is_declared: declared.is_some(),
            lifetime: declared.unwrap_or_else(|| Lifetime::new("'__gc", Span::call_site())),
            parameters: Vec::new(),
            declarations: Vec::new(),
            predicates: Vec::new(),
        };
        for parameter in generics.type_params() {
            let name = parameter.ident.clone();
            brand.parameters.push(Parameter { name, is_static: false, maybe_unsized: false });
        }
        for parameter in &generics.params {
            match parameter {
                GenericParam::Lifetime(parameter) => {
                    let (name, bounds) = (&parameter.lifetime, &parameter.bounds);
                    brand.add_predicate(parse_quote!(#name: #bounds));
                }
                GenericParam::Type(parameter) => {
                    let (name, bounds) = (&parameter.ident, &parameter.bounds);
                    brand.add_predicate(parse_quote!(#name: #bounds));
                }
                GenericParam::Const(_) => {}
            }
        }
        for predicate in generics.where_clause.iter().flat_map(|clause| &clause.predicates) {
            brand.add_predicate(predicate.clone());
        }
        brand.declare(generics);
        Ok(brand)
    }

    fn add_predicate(&mut self, mut predicate: WherePredicate) {
        let is_empty = match &mut predicate {
            WherePredicate::Type(predicate) => {
                let bounded = bare(&predicate.bounded_ty);
                let is_bounded =
                    |name| matches!(bounded, Type::Path(ty) if ty.qself.is_none() && ty.path.is_ident(name));
                if let Some(index) = self.parameters.iter().position(|parameter| is_bounded(&parameter.name))
                {
                    self.parameters[index].is_static |= predicate.bounds.iter().any(is_static);
                    self.parameters[index].maybe_unsized |= predicate.bounds.iter().any(is_maybe);
                }
                predicate.bounds =
                    predicate.bounds.iter().filter(|bound| !is_maybe(bound)).cloned().collect();
                predicate.bounds.is_empty()
            }
            WherePredicate::Lifetime(predicate) => predicate.bounds.is_empty(),
            _ => false,
        };
        if !is_empty {
            self.predicates.push(predicate);
        }
    }

    fn declare(&mut self, generics: &Generics) {
        let lifetime = &self.lifetime;
        self.declarations.extend(self.is_declared.then(|| quote!(#lifetime)));
        self.declarations.extend(self.parameters.iter().map(|parameter| parameter.declare(&parameter.name)));
        self.declarations.extend(generics.const_params().map(|parameter| {
            let (name, ty) = (&parameter.ident, &parameter.ty);
            quote!(const #name: #ty)
        }));
    }

    pub fn rebranded(&self) -> impl Iterator<Item = &Parameter> {
        self.parameters.iter().filter(|parameter| !parameter.is_static)
    }

    /// Whether some instance of the type mentions the brand.
    pub fn can_hold_pointers(&self) -> bool {
        self.is_declared || self.rebranded().next().is_some()
    }

    /// `impl<...> Trace<'gc> for ty where ...`. Its bounds make `Self: Trace<'gc>` imply that `At<'gc>` is
    /// `Self`: each parameter is `'static`, or else `Trace<'gc>` whether or not a field needs that.
    pub fn trace_header(&self, krate: &Path, ty: &Type, more: &[WherePredicate]) -> TokenStream {
        let Brand { lifetime, declarations, predicates, .. } = self;
        let undeclared = (!self.is_declared).then(|| quote!(#lifetime,));
        let parameters = self.parameters.iter().map(|Parameter { name, is_static, .. }| {
            if *is_static { quote!(#name: 'static) } else { quote!(#name: #krate::Trace<#lifetime>) }
        });
        quote! {
            impl<#undeclared #(#declarations),*> #krate::Trace<#lifetime> for #ty
            where #(#predicates,)* #(#parameters,)* #(#more,)*
        }
    }

    /// The impl of `Rebrand` for `ty`, which is written in terms of these generics.
    pub fn rebrand_impl(&self, krate: &Path, ty: &Type) -> TokenStream {
        let Brand { declarations, predicates, .. } = self;
        let to = Lifetime::new("'__to", Span::call_site());
        let old: Vec<_> = self.rebranded().map(|parameter| &parameter.name).collect();
        let new: Vec<_> = (0..old.len()).map(|index| format_ident!("__To{index}")).collect();
        let types = old.iter().copied().zip(new.iter().cloned()).collect();
        let mut rename = Rename { lifetime: (&self.lifetime, &to), types, self_type: ty };
        let mut target = ty.clone();
        rename.visit_type_mut(&mut target);

        if self.parameters.is_empty() && predicates.is_empty() {
            return quote! {
                #[automatically_derived]
                unsafe impl<#(#declarations),*> #krate::Rebrand for #ty {
                    type At<#to> = #target;
                }
            };
        }

        // The target must meet the user's bounds too. Those cannot all be restated under `for<'a>`, so an impl
        // of `RebrandTo<'a>` states them for one lifetime, with a parameter that names each rebranded type.
        let mut renamed = predicates.clone();
        renamed.iter_mut().for_each(|predicate| rename.visit_where_predicate_mut(predicate));
        renamed.retain(|predicate| !predicates.contains(predicate));
        let new_declarations = self.rebranded().zip(&new).map(|(parameter, name)| parameter.declare(name));
        quote! {
            #[automatically_derived]
            unsafe impl<#to, #(#declarations,)* #(#new_declarations),*> #krate::__private::RebrandTo<#to> for #ty
            where
                #(#predicates,)*
                #(#renamed,)*
                #(#old: #krate::Rebrand<At<#to> = #new>, #new: #krate::Trace<#to>,)*
                #target: #krate::Trace<#to>,
            {
                type Target = #target;
            }

            #[automatically_derived]
            unsafe impl<#(#declarations),*> #krate::Rebrand for #ty
            where
                #(#predicates,)*
                Self: for<#to> #krate::__private::RebrandTo<#to>,
            {
                type At<#to> = <Self as #krate::__private::RebrandTo<#to>>::Target;
            }
        }
    }
}

impl Parameter {
    fn declare(&self, name: &Ident) -> TokenStream {
        if self.maybe_unsized { quote!(#name: ?::core::marker::Sized) } else { quote!(#name) }
    }
}

/// Whether a bound is `'static` or `Any`. Impls restate it as `'static`, so another `Any` does no harm.
pub fn is_static(bound: &TypeParamBound) -> bool {
    match bound {
        TypeParamBound::Lifetime(lifetime) => lifetime.ident == "static",
        TypeParamBound::Trait(bound) => {
            bound.path.segments.last().is_some_and(|last| last.ident == "Any" && last.arguments.is_none())
        }
        _ => false,
    }
}

/// Whether a bound is `?Sized`.
pub fn is_maybe(bound: &TypeParamBound) -> bool {
    matches!(bound, TypeParamBound::Trait(bound) if matches!(bound.modifier, TraitBoundModifier::Maybe(_)))
}
