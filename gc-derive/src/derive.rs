//! What `#[derive(Trace)]` writes.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::visit::Visit;
use syn::{Attribute, Data, DeriveInput, Error, Ident, Path, Result, Type, parse_quote};

use crate::brand::Brand;
use crate::fields::{self, Field, Role, Variant};
use crate::options::{Options, allowed_lints, is_packed};
use crate::syntax::{Named, bare, mentions_word};
use crate::{bounds, rebrand};

pub fn expand(input: &DeriveInput) -> Result<TokenStream> {
    let options = Options::of_type(&input.attrs)?;
    let krate = &options.crate_path();
    let mut brand = Brand::new(&input.generics)?;
    let (name, (_, arguments, _)) = (&input.ident, input.generics.split_for_impl());
    let ty: Type = parse_quote!(#name #arguments);

    let no_drop = brand.can_hold_pointers().then(|| {
        let Brand { declarations, predicates, .. } = &brand;
        quote! {
            #[automatically_derived]
            impl<#(#declarations),*> #krate::__private::TypeThatCanHoldPointersMustNotImplementDrop for #ty
            where #(#predicates,)* {}
        }
    });

    let mut variants = fields::variants(input, &brand, krate)?;
    let packed = is_packed(&input.attrs);
    if packed {
        if brand.is_declared {
            let message = "a packed type cannot hold pointers, which must be aligned: remove `packed`";
            return Err(Error::new_spanned(&brand.lifetime, message));
        }
        variants
            .iter_mut()
            .flat_map(|variant| &mut variant.fields)
            .for_each(|field| field.role = Role::Skipped);
    }
    let fields: Vec<_> = variants.iter().flat_map(|variant| &variant.fields).collect();
    let inferred = bounds::infer(name, &fields, &mut brand, krate)?;

    let header = brand.trace_header(krate, &ty, &options.bounds.unwrap_or(inferred));
    let derive = Derive { krate, brand: &brand, variants: &variants, fields: &fields };
    let members = if packed { derive.packed_members() } else { derive.members(input) };
    let rebrand = rebrand::expand(&brand, krate, &ty, &input.vis);
    let lints = allowed_lints(Attributes::within(input));
    Ok(quote! {
        #lints
        const _: () = {
            #[automatically_derived]
            unsafe #header { #members }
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
}

impl Derive<'_> {
    fn members(&self, input: &DeriveInput) -> TokenStream {
        let Derive { krate, brand, .. } = self;
        let private = quote!(#krate::__private);
        let lifetime = &brand.lifetime;

        // This looks at no field, since a field may lead back to this type.
        let is_declared = brand.is_declared;
        let rebranded = brand.rebranded().map(|parameter| &parameter.name);
        let has_pointers = quote!(#is_declared #(|| <#rebranded as #krate::Trace<#lifetime>>::HAS_POINTERS)*);

        let cells =
            self.fields.iter().filter(|field| field.is_traced()).map(|field| self.item(field, "HAS_CELLS"));
        let pointer_map = self.pointer_map(input);
        let plain_fields = self.fields.iter().map(|field| self.plain_drop(field));
        let pointer_words = self.for_each_field(quote!(ref), |field| self.add_words(field));
        let trace = self.for_each_field(quote!(ref), |field| self.visit(field, "trace"));
        let trace_mut = self.for_each_field(quote!(ref mut), |field| {
            [self.check(field), self.visit(field, "trace_mut")].into_iter().collect()
        });
        let owned_bytes = self.for_each_field(quote!(ref mut), |field| self.count_bytes(field));
        quote! {
            const HAS_POINTERS: #private::bool = #has_pointers;
            const HAS_CELLS: #private::bool = false #(|| #cells)*;
            const POINTER_MAP: #private::PointerMap = #pointer_map;
            const PLAIN_DROP: #private::bool = {
                use #private::Fallback as _;
                !#private::needs_drop::<Self>() || (!#private::Probe::<'static, Self>::HAS_DROP #(&& #plain_fields)*)
            };

            #[inline]
            fn pointer_words(&self) -> #private::Option<#private::u64> {
                let mut __words = <Self as #krate::Trace<#lifetime>>::POINTER_MAP.words();
                if __words.is_none() {
                    __words = #private::Option::Some(0);
                    #pointer_words
                }
                __words
            }

            #[inline]
            fn trace(&self, __tracer: &mut #krate::Tracer<'_>) {
                #trace
            }

            #[inline]
            fn trace_mut(&mut self, __tracer: &mut #krate::TracerMut<'_>) {
                #trace_mut
            }

            #[inline]
            fn owned_bytes(&mut self) -> #private::usize {
                use #private::Fallback as _;
                let mut __bytes = 0;
                if #private::needs_drop::<Self>() {
                    #owned_bytes
                }
                __bytes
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
        quote_spanned!(field.span()=> if #has_pointers { #method(#binding, __tracer); })
    }

    fn add_words(&self, field: &Field) -> TokenStream {
        if !field.is_traced() {
            return TokenStream::new();
        }
        let (krate, words, binding) =
            (field.locate(self.krate), self.item(field, "pointer_words"), &field.binding);
        let part =
            quote_spanned!(field.span()=> #krate::__private::words_within(self, #binding, #words(#binding)));
        quote!(__words = #krate::__private::Option::Some(__words? | #part?);)
    }

    /// Has the compiler confirm that the field is of the type that the rest of the impl assumes. That takes two
    /// statements: in one, the expected type would reach the argument, which `DerefMut` could then coerce.
    fn check(&self, field: &Field) -> TokenStream {
        let (krate, Field { binding, ty, role, .. }) = (field.locate(self.krate), field);
        let expected = if let Role::Inert(expected) = role { expected.clone() } else { quote!(#ty) };
        let mut check = quote_spanned! {field.span()=>
            let __found = #krate::__private::Exactly::type_of(#binding);
            let _: #krate::__private::Exactly<#expected> = __found;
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
            Role::Skipped => quote_spanned!(field.span()=> #probe::DROPS_PLAINLY),
            Role::Inert(_) => quote!(true),
        }
    }

    fn count_bytes(&self, field: &Field) -> TokenStream {
        let (krate, binding, probe) = (self.krate, &field.binding, self.probe(field));
        let otherwise = match field.role {
            Role::Traced => self.item(field, "owned_bytes"),
            Role::Skipped => quote_spanned!(field.span()=> #probe::skipped_bytes),
            Role::Inert(_) => return TokenStream::new(),
        };
        quote_spanned! {field.span()=>
            __bytes += match #probe::wrapped_bytes(#binding) {
                #krate::__private::Option::Some(__wrapped) => __wrapped,
                #krate::__private::Option::None => #otherwise(#binding),
            };
        }
    }

    fn pointer_map(&self, input: &DeriveInput) -> TokenStream {
        let (krate, lifetime) = (self.krate, &self.brand.lifetime);
        let map = quote!(#krate::__private::PointerMap);
        let has_pointers = quote!(<Self as #krate::Trace<#lifetime>>::HAS_POINTERS);
        let has_offsets = matches!(input.data, Data::Struct(_))
            && !self.fields.last().is_some_and(|last| self.may_be_unsized(last.ty));
        if !has_offsets || !self.brand.can_hold_pointers() {
            return quote!(#map::opaque_if(#has_pointers));
        }
        let traced = self.fields.iter().filter(|field| field.is_traced());
        let whole = traced.fold(quote!(#map::EMPTY), |so_far, field| {
            let (member, part) = (&field.member, self.item(field, "POINTER_MAP"));
            quote!(#so_far.with_field(#krate::__private::offset_of!(Self, #member), #part))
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
