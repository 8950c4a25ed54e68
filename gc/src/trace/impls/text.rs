//! Leaves that hold text.

use std::borrow::Cow;
use std::ffi::{CStr, CString, OsStr, OsString};
use std::fmt::Debug;
use std::path::{Path, PathBuf};

use super::macros::{leaf, leaf_with};
use crate::trace::debug::by_type;
use crate::trace::owned::leaf_bytes;

leaf!(str, CStr, OsStr, Path);

leaf_with!([] String, plain: true, bytes: |text| text.capacity());
leaf_with!([] OsString, plain: true, bytes: |text| text.capacity());
leaf_with!([] PathBuf, plain: true, bytes: |path| path.capacity());
leaf_with!([] CString, plain: true, bytes: |text| text.as_bytes_with_nul().len());

leaf_with!([] Box<str>, plain: true, bytes: |text| text.len());
leaf_with!([] Box<OsStr>, plain: true, bytes: |text| text.len());
leaf_with!([] Box<Path>, plain: true, bytes: |path| path.as_os_str().len());
leaf_with!([] Box<CStr>, plain: true, bytes: |text| text.to_bytes_with_nul().len());

leaf_with!([B: ToOwned + ?Sized + 'static] Cow<'static, B>, plain: false, bytes: |cow| match cow {
    Cow::Borrowed(_) => 0,
    Cow::Owned(owned) => leaf_bytes(owned),
}, debug: |cow, f| by_type::<B>(cow).fmt(f));
