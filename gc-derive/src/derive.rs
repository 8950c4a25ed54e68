//! What `#[derive(Trace)]` writes.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::visit::Visit;
use syn::{Attribute, Data, DeriveInput, Error, Ident, Path, Result, Type, parse_quote};

use crate::brand::Brand;
use crate::fields::{self, Field, Role, Variant};
use crate::names::Names;
use crate::options::{Options, allowed_lints, is_packed};
use crate::pointers::Pointers;
use crate::syntax::{Named, bare, mentions_word};
use crate::{bounds, rebrand};

pub fn expand(input: &DeriveInput) -> Result<TokenStream> {
    let options = Options::of_type(&input.attrs)?;
    let krate = &options.crate_path();
    let names = &Names::avoiding(input);
    let mut brand = Brand::new(&input.generics, names)?;
    let (name, (_, arguments, _)) = (&input.ident, input.generics.split_for_impl());
    let ty: Type = parse_quote!(#name #arguments);

    let no_drop = brand.can_mention_brand().then(|| {
        let Brand { declarations, predicates, .. } = &brand;
        quote! {
            #[automatically_derived]
            impl<#(#declarations),*> #krate::__private::TypeThatCanHoldPointersMustNotImplementDrop for #ty
            where #(#predicates,)* {}
        }
    });

    let mut variants = fields::variants(input, &brand, krate, names)?;
    let packed = is_packed(&input.attrs);
    if packed {
        if brand.is_declared {
            let message = "a packed type cannot hold pointers, which must be aligned: remove `packed`";
            return Err(Error::new_spanned(&brand.lifetime, message));
        }
        for field in variants.iter_mut().flat_map(|variant| &mut variant.fields) {
            let reason =
                "a field of a packed type cannot be lent to its `owned_bytes` function: remove `packed`";
            fields::refuse_size_function(field.size_function.as_ref(), reason)?;
            field.role = Role::Skipped;
        }
    }
    let fields: Vec<_> = variants.iter().flat_map(|variant| &variant.fields).collect();
    let bounds = bounds::infer(name, &fields, options.bounds, &mut brand, krate)?;

    let header = brand.trace_header(krate, &ty, &bounds);
    let [tracer, total, found] = ["tracer", "total", "found"].map(|stem| names.local(stem));
    let derive = Derive { krate, brand: &brand, variants: &variants, fields: &fields, tracer, total, found };
    let members = if packed {
        derive.packed_members()
    } else {
        derive.members(input, &Pointers::of(&brand, &bounds, krate))
    };
    let debug = derive.debug_members(&names.local("formatter"));
    let rebrand = rebrand::expand(&brand, krate, &ty, &input.vis, names);
    let (lints, shields) = (allowed_lints(Attributes::within(input)), names.shields());
    Ok(quote! {
        #lints
        const _: () = {
            #shields
            #[automatically_derived]
            unsafe #header { #members #debug }
            #rebrand
            #no_drop
        };
    })
}

struct Derive<'a> {
    krate: &'a Path,
    brand: &'a Brand,
    variants: &'a [Variant<'a>],
    fields: &'a [&'a Field<'a>],
    /// The bindings in the generated functions, besides the fields' own.
    tracer: Ident,
    total: Ident,
    found: Ident,
}

impl Derive<'_> {
    fn members(&self, input: &DeriveInput, pointers: &Pointers) -> TokenStream {
        let Derive { krate, brand, tracer, total, .. } = self;
        let private = quote!(#krate::__private);
        let lifetime = &brand.lifetime;

        let Pointers { possible, known } = pointers;
        let cells = self.of_traced_fields("HAS_CELLS");
        let pointer_map = self.pointer_map(input);
        let plain_fields = self.fields.iter().map(|field| self.plain_drop(field));
        let pointer_words = self.for_each_field(quote!(ref), |field| self.add_words(field));
        let trace = self.for_each_field(quote!(ref), |field| self.visit(field, "trace"));
        let trace_mut = self.for_each_field(quote!(ref mut), |field| {
            [self.check(field), self.visit(field, "trace_mut")].into_iter().collect()
        });
        let trace_with_names = self.for_each_field(quote!(ref mut), |field| self.visit_by_name(field));
        let late_check = self.late_check();
        let owned_bytes = self.for_each_field(quote!(ref mut), |field| self.count_bytes(field));
        quote! {
            const HAS_POINTERS: #private::bool = #possible;
            const HAS_KNOWN_POINTERS: #private::bool = #known;
            const HAS_CELLS: #private::bool = false #(|| #cells)*;
            const POINTER_MAP: #private::PointerMap = #pointer_map;
            const PLAIN_DROP: #private::bool = {
                use #private::Fallback as _;
                !#private::needs_drop::<Self>()
                    || (!#private::Probe::<'static, Self>::G1GC_HAS_DROP #(&& #plain_fields)*)
            };

            #[inline]
            fn pointer_words(&self) -> #private::Option<#private::u64> {
                let mut #total = #private::PointerMap::words(<Self as #krate::Trace<#lifetime>>::POINTER_MAP);
                if #private::Option::is_none(&#total) {
                    #total = #private::Option::Some(0);
                    #pointer_words
                }
                #total
            }

            #[inline]
            fn trace(&self, #tracer: &mut #krate::Tracer<'_>) {
                #trace
            }

            #[inline]
            fn trace_mut(&mut self, #tracer: &mut #krate::TracerMut<'_>) {
                #late_check
                #trace_mut
            }

            #[inline]
            fn trace_with_names(&mut self, #tracer: &mut #krate::TracerMut<'_>) {
                #trace_with_names
            }

            #[inline]
            fn owned_bytes(&mut self) -> #private::usize {
                use #private::Fallback as _;
                let mut #total = 0;
                if #private::needs_drop::<Self>() {
                    #owned_bytes
                }
                #total
            }
        }
    }

    /// Asks the fields themselves whether an instance with no declared brand holds a pointer. This goes in a
    /// function that is built for whatever is allocated, where asking forms no cycle.
    fn late_check(&self) -> TokenStream {
        let (krate, lifetime) = (self.krate, &self.brand.lifetime);
        if self.brand.is_declared || self.brand.parameters.is_empty() {
            return TokenStream::new();
        }
        let fields = self.of_traced_fields("HAS_KNOWN_POINTERS");
        quote! {
            const {
                use #krate::__private::Fallback as _;
                if <Self as #krate::Trace<#lifetime>>::HAS_KNOWN_POINTERS #(|| #fields)* {
                    #krate::__private::must_be_fit_for_pointers(
                        <Self as #krate::Trace<#lifetime>>::HAS_POINTERS,
                        #krate::__private::Probe::<'static, Self>::G1GC_HAS_DROP,
                    );
                }
            }
        }
    }

    /// What lets a cell show its contents. A generic type is left out: whether it is `Debug` depends on its arguments,
    /// and showing its fields instead would go behind an impl that hides them.
    fn debug_members(&self, formatter: &Ident) -> TokenStream {
        let (krate, lifetime) = (self.krate, &self.brand.lifetime);
        let (private, introductions) = (quote!(#krate::__private), self.of_traced_fields("g1gc_introduce"));
        let debug = (self.brand.parameters.is_empty() && self.brand.predicates.is_empty()).then(|| {
            quote! {
                #[inline]
                fn g1gc_debug(&self, #formatter: &mut #private::fmt::Formatter<'_>) -> #private::fmt::Result {
                    use #private::Fallback as _;
                    #private::Probe::<#lifetime, Self>::g1gc_format(self, #formatter)
                }
            }
        });
        quote! {
            #debug

            #[inline(always)]
            fn g1gc_introduce() {
                #(#introductions();)*
            }
        }
    }

    /// The fields of a packed type cannot be borrowed, so it is a leaf as a whole.
    fn packed_members(&self) -> TokenStream {
        let krate = self.krate;
        quote! {
            const HAS_POINTERS: #krate::__private::bool = false;

            fn trace(&self, _: &mut #krate::Tracer<'_>) {}

            fn trace_mut(&mut self, _: &mut #krate::TracerMut<'_>) {
                #krate::__private::must_be_static_and_send::<Self>();
            }
        }
    }

    /// An item of the field's impl. Every use has this form and span, so that a missing impl is reported once.
    fn item(&self, field: &Field, name: &str) -> TokenStream {
        let (krate, lifetime, ty) = (field.locate(self.krate), &self.brand.lifetime, field.ty);
        let name = Ident::new(name, field.span());
        quote_spanned!(field.span()=> <#ty as #krate::Trace<#lifetime>>::#name)
    }

    fn of_traced_fields(&self, name: &str) -> impl Iterator<Item = TokenStream> {
        self.fields.iter().filter(|field| field.is_traced()).map(move |field| self.item(field, name))
    }

    fn for_each_field(&self, mode: TokenStream, statement: impl Fn(&Field) -> TokenStream) -> TokenStream {
        let arms = self.variants.iter().map(|variant| {
            let (pattern, statements) = (variant.pattern(&mode), variant.fields.iter().map(&statement));
            quote!(#pattern => { #(#statements)* })
        });
        quote!(match *self { #(#arms)* })
    }

    fn visit(&self, field: &Field, method: &str) -> TokenStream {
        if !field.is_traced() {
            return TokenStream::new();
        }
        let (has_pointers, method, binding) =
            (self.item(field, "HAS_POINTERS"), self.item(field, method), &field.binding);
        let tracer = &self.tracer;
        quote_spanned!(field.span()=> if #has_pointers { #method(#binding, #tracer); })
    }

    fn visit_by_name(&self, field: &Field) -> TokenStream {
        if !field.is_traced() {
            return TokenStream::new();
        }
        let (has_pointers, method) = (self.item(field, "HAS_POINTERS"), self.item(field, "trace_with_names"));
        let (krate, Field { label, binding, .. }, tracer) = (field.locate(self.krate), field, &self.tracer);
        quote_spanned! {field.span()=>
            if #has_pointers { #krate::__private::in_field(#label, #binding, #tracer, #method); }
        }
    }

    fn add_words(&self, field: &Field) -> TokenStream {
        if !field.is_traced() {
            return TokenStream::new();
        }
        let (krate, words, binding) =
            (field.locate(self.krate), self.item(field, "pointer_words"), &field.binding);
        let part =
            quote_spanned!(field.span()=> #krate::__private::words_within(self, #binding, #words(#binding)));
        let total = &self.total;
        quote!(#total = #krate::__private::Option::Some(#total? | #part?);)
    }

    /// Has the compiler confirm that the field is of the type that the rest of the impl assumes. That takes two
    /// statements: in one, the expected type would reach the argument, which `DerefMut` could then coerce.
    fn check(&self, field: &Field) -> TokenStream {
        let (krate, Field { binding, ty, role, .. }) = (field.locate(self.krate), field);
        let expected = if let Role::Inert(expected) = role { expected.clone() } else { quote!(#ty) };
        let found = Ident::new(&self.found.to_string(), field.span());
        let mut check = quote_spanned! {field.span()=>
            let #found = #krate::__private::Exactly::type_of(#binding);
            let _: #krate::__private::Exactly<#expected> = #found;
        };
        if let Role::Skipped = role {
            check.extend(quote_spanned!(field.span()=> #krate::__private::must_be_static_and_send::<#ty>();));
        }
        check
    }

    /// A parameter is known to be `Trace` only for this brand, and a type such as `PhantomData<Node<'static>>`
    /// only for `'static`. Asking about the wrong one would be an error rather than a no.
    fn probe(&self, field: &Field) -> TokenStream {
        let (krate, lifetime, ty) = (field.locate(self.krate), &self.brand.lifetime, field.ty);
        let lifetime = if self.brand.is_generic(ty) { quote!(#lifetime) } else { quote!('static) };
        quote_spanned!(field.span()=> #krate::__private::Probe::<#lifetime, #ty>)
    }

    fn plain_drop(&self, field: &Field) -> TokenStream {
        let (krate, ty, probe, plain) =
            (self.krate, field.ty, self.probe(field), self.item(field, "PLAIN_DROP"));
        match field.role {
            Role::Traced => quote!((!#krate::__private::needs_drop::<#ty>() || #plain)),
            Role::Skipped => quote_spanned!(field.span()=> #probe::G1GC_DROPS_PLAINLY),
            Role::Inert(_) => quote!(true),
        }
    }

    fn count_bytes(&self, field: &Field) -> TokenStream {
        let Derive { krate, total, found, .. } = self;
        let (ty, binding, probe) = (field.ty, &field.binding, self.probe(field));
        let ask = |otherwise| {
            quote_spanned! {field.span()=>
                match #probe::g1gc_wrapped_bytes(#binding) {
                    #krate::__private::Option::Some(#found) => #found,
                    #krate::__private::Option::None => #otherwise(#binding),
                }
            }
        };
        let bytes = match (&field.size_function, &field.role) {
            (Some(function), _) => quote!(#krate::__private::declared_bytes::<#ty>(#binding, #function)),
            (None, Role::Traced) => ask(self.item(field, "owned_bytes")),
            (None, Role::Skipped) => ask(quote_spanned!(field.span()=> #probe::g1gc_skipped_bytes)),
            (None, Role::Inert(_)) => return TokenStream::new(),
        };
        quote!(#total = #krate::__private::usize::saturating_add(#total, #bytes);)
    }

    fn pointer_map(&self, input: &DeriveInput) -> TokenStream {
        let (krate, lifetime) = (self.krate, &self.brand.lifetime);
        let map = quote!(#krate::__private::PointerMap);
        let has_pointers = quote!(<Self as #krate::Trace<#lifetime>>::HAS_POINTERS);
        let has_offsets = matches!(input.data, Data::Struct(_))
            && !self.fields.last().is_some_and(|last| self.may_be_unsized(last.ty));
        if !has_offsets || !self.brand.can_mention_brand() {
            return quote!(#map::opaque_if(#has_pointers));
        }
        let traced = self.fields.iter().filter(|field| field.is_traced());
        let whole = traced.fold(quote!(#map::EMPTY), |so_far, field| {
            let (member, part) = (&field.member, self.item(field, "POINTER_MAP"));
            quote!(#map::with_field(#so_far, #krate::__private::offset_of!(Self, #member), #part))
        });
        quote!(if #has_pointers { #whole } else { #map::EMPTY })
    }

    /// `offset_of!` refuses a field that is not known to be sized.
    fn may_be_unsized(&self, ty: &Type) -> bool {
        let Some(named) = Named::of(ty) else {
            return matches!(bare(ty), Type::Slice(_) | Type::TraitObject(_));
        };
        match named.name.as_str() {
            "str" => true,
            "Box" | "Gc" | "GcCell" | "Option" | "Vec" => false,
            _ => {
                named.types.last().is_some_and(|last| self.may_be_unsized(last))
                    || self
                        .brand
                        .parameters
                        .iter()
                        .any(|each| each.maybe_unsized && mentions_word(ty, &each.name))
            }
        }
    }
}

/// The attributes of a type, its variants and its fields.
struct Attributes<'a>(Vec<&'a Attribute>);

impl<'a> Attributes<'a> {
    fn within(input: &'a DeriveInput) -> Vec<&'a Attribute> {
        let mut attributes = Attributes(Vec::new());
        attributes.visit_derive_input(input);
        attributes.0
    }
}

impl<'a> Visit<'a> for Attributes<'a> {
    fn visit_attribute(&mut self, attribute: &'a Attribute) {
        self.0.push(attribute);
    }
}
