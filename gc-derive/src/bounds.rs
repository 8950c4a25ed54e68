//! The `where` clause that the fields of a generic type call for.
//!
//! A bound on each field's type would be exact, but sends the trait solver round in circles on a recursive type.
//! So bounds go on the parameters, and on those well-known wrappers that ask more of a parameter than `Trace`.

use quote::quote;
use syn::visit::{self, Visit};
use syn::{Error, Ident, Path, Result, Type, WherePredicate, parse_quote};

use crate::brand::Brand;
use crate::fields::{Field, Role};
use crate::syntax::{Named, bare, mentions_lifetime, mentions_word};

/// Wrappers whose contents must be `'static`.
const LEAVES: &[&str] = &[
    "Arc",
    "LazyLock",
    "Mutex",
    "OnceCell",
    "OnceLock",
    "Rc",
    "Receiver",
    "RefCell",
    "RwLock",
    "Sender",
    "SyncSender",
];
/// Wrappers that are not `Trace` for all contents that are, or whose names users also give to their own types.
const DEMANDING: &[&str] = &["AtomicPtr", "Cell", "JoinHandle", "Leaf", "Root", "Weak"];
/// Containers that trace only their second parameter.
const MAPS: &[&str] = &["BTreeMap", "HashMap", "IndexMap"];
/// Containers that trace nothing.
const SETS: &[&str] = &["BTreeSet", "BinaryHeap", "HashSet", "IndexSet"];

/// Returns the bounds, and marks the parameters that some field needs to be `'static`.
///
/// Bounds that are `given` replace the others, but a leaf is still said to be `'static`. Left to prove that from the
/// parameters, the compiler would believe it of a closure's return type.
pub fn infer(
    name: &Ident,
    fields: &[&Field],
    given: Option<Vec<WherePredicate>>,
    brand: &mut Brand,
    krate: &Path,
) -> Result<Vec<WherePredicate>> {
    let (infers, bounds) = (given.is_none(), given.unwrap_or_default());
    let mut inference = Inference { name, brand, krate, infers, bounds, errors: Vec::new() };
    for field in fields {
        match field.role {
            Role::Traced => inference.visit_type(field.ty),
            Role::Skipped => inference.require_leaf(field.ty),
            Role::Inert(_) => {}
        }
    }
    let all_errors = inference.errors.into_iter().reduce(|mut all, error| {
        all.combine(error);
        all
    });
    all_errors.map_or(Ok(inference.bounds), Err)
}

struct Inference<'a> {
    name: &'a Ident,
    brand: &'a mut Brand,
    krate: &'a Path,
    infers: bool,
    bounds: Vec<WherePredicate>,
    errors: Vec<Error>,
}

impl Inference<'_> {
    fn require(&mut self, ty: &Type, bound: WherePredicate) {
        if self.brand.is_generic(ty) && !self.bounds.contains(&bound) {
            self.bounds.push(bound);
        }
    }

    fn require_trace(&mut self, ty: &Type) {
        if !self.infers || self.brand.parameter(ty).is_some_and(|parameter| parameter.has_every_brand) {
            return;
        }
        let (krate, lifetime) = (self.krate, &self.brand.lifetime);
        self.require(ty, parse_quote!(#ty: #krate::Trace<#lifetime>));
    }

    fn require_leaf(&mut self, ty: &Type) {
        for parameter in &mut self.brand.parameters {
            parameter.is_static |= mentions_word(ty, &parameter.name);
        }
        let krate = self.krate;
        let send = self.infers.then(|| quote!(#krate::__private::Send +));
        self.require(ty, parse_quote!(#ty: #send 'static));
    }

    /// Says plainly what the compiler would report as a lifetime that is too short.
    fn refuse_brand(&mut self, ty: &Type, message: &str) {
        if self.brand.is_declared && mentions_lifetime(ty, &self.brand.lifetime) {
            self.errors.push(Error::new_spanned(ty, message));
        }
    }

    fn refuse_brand_in_wrapper(&mut self, ty: &Type, wrapper: &str) {
        let remedy = match wrapper {
            "Arc" | "Rc" => "share them through a `Gc`",
            "Receiver" | "Sender" | "SyncSender" => "send a `Root`",
            _ => "use a `GcCell` for one pointer, or a `GcLock` for anything else",
        };
        self.refuse_brand(ty, &format!("the collector cannot follow pointers in `{wrapper}`: {remedy}"));
    }

    /// Whether `ty` is a parameter or an associated type.
    fn is_abstract(&self, ty: &Type) -> bool {
        let Type::Path(ty) = ty else { return false };
        let first = ty.path.segments.first().filter(|_| ty.path.leading_colon.is_none());
        ty.qself.is_some()
            || first.is_some_and(|first| self.brand.parameters.iter().any(|each| each.name == first.ident))
    }

    fn is_recursion(&self, ty: &Type) -> bool {
        matches!(ty, Type::Path(ty) if ty.path.segments.len() == 1 && ty.path.segments[0].ident == *self.name)
    }

    /// Handles `ty` if it is a wrapper known by name.
    fn visit_wrapper(&mut self, ty: &Type) -> bool {
        let Some(Named { name, types, has_lifetime: false }) = Named::of(ty) else { return false };
        let (name, Some(&first)) = (name.as_str(), types.first()) else { return false };
        if LEAVES.contains(&name) {
            self.refuse_brand_in_wrapper(ty, name);
            self.require_leaf(ty);
        } else if name == "TracedKeys"
            && let Some(container) = Named::of(first).filter(|named| named.name.starts_with("Index"))
        {
            let traced = if container.name == "IndexMap" { 2 } else { 1 };
            container.types.iter().take(traced).for_each(|part| self.visit_type(part));
            for hasher in container.types.into_iter().skip(traced) {
                self.require_leaf(hasher);
                self.require(hasher, parse_quote!(#hasher: ::core::hash::BuildHasher));
            }
        } else if MAPS.contains(&name) || SETS.contains(&name) {
            for (index, part) in types.into_iter().enumerate() {
                if index == 1 && MAPS.contains(&name) {
                    self.visit_type(part);
                } else {
                    let remedy = if name.starts_with("Index") {
                        "wrap the container in `g1gc::TracedKeys`"
                    } else {
                        "use a `GcMap`, a `GcSet`, a `hashbrown::HashTable` or a `Vec`"
                    };
                    let message = format!(
                        "the keys of `{name}` cannot hold pointers, since the collector could not update \
                         them: {remedy}"
                    );
                    self.refuse_brand(part, &message);
                    self.require_leaf(part);
                }
            }
        } else if name == "Box" && matches!(bare(first), Type::TraitObject(_)) {
            let message = "the collector cannot see into a boxed trait object: use `Gc<'gc, dyn Trait>` with \
                           `#[g1gc::traceable]` on the trait, or, if the object is `'static + Send`, put \
                           `#[trace(skip)]` on the field or wrap the box in `g1gc::Leaf`";
            self.errors.push(Error::new_spanned(ty, message));
        } else if name == "Cell" && is_pointer(first) {
            self.refuse_brand_in_wrapper(ty, name);
        } else if (DEMANDING.contains(&name) && !mentions_word(ty, self.name))
            || (name == "Box" && self.brand.parameter(first).is_some_and(|parameter| parameter.maybe_unsized))
        {
            self.require_trace(ty);
        } else {
            return false;
        }
        true
    }
}

impl Visit<'_> for Inference<'_> {
    fn visit_type(&mut self, ty: &Type) {
        match ty {
            Type::Reference(_) => {
                self.refuse_brand(ty, "nothing in the heap can borrow: own the data, or hold a `Gc` to it");
                self.require_leaf(ty);
            }
            Type::BareFn(_) => self.require_trace(ty),
            Type::Macro(_) => {
                let names = self.brand.parameters.iter().map(|parameter| &parameter.name);
                let used: Vec<Type> =
                    names.filter(|name| mentions_word(ty, name)).map(|name| parse_quote!(#name)).collect();
                used.iter().for_each(|parameter| self.require_trace(parameter));
            }
            _ if self.is_abstract(ty) => self.require_trace(ty),
            _ if self.is_recursion(ty) || self.visit_wrapper(ty) => {}
            _ => visit::visit_type(self, ty),
        }
    }

    /// The length of an array is no part of its contents.
    fn visit_expr(&mut self, _: &syn::Expr) {}
}

fn is_pointer(ty: &Type) -> bool {
    Named::of(Named::argument_of(ty, "Option").unwrap_or(ty)).is_some_and(|named| named.name == "Gc")
}
