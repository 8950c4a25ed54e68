//! A process in a job object of Windows.

use std::ptr;

use windows_sys::Win32::System::JobObjects::*;
use windows_sys::Win32::System::Threading::GetCurrentProcess;

use crate::common::process::*;
use crate::common::*;

fn limit_memory(bytes: usize) {
    let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION { ProcessMemoryLimit: bytes, ..Default::default() };
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_PROCESS_MEMORY;
    let (record, size) = ((&raw const limits).cast(), size_of_val(&limits) as u32);
    // SAFETY: the record is that of its class, and has the size given.
    unsafe {
        let job = CreateJobObjectW(ptr::null(), ptr::null());
        assert_ne!(SetInformationJobObject(job, JobObjectExtendedLimitInformation, record, size), 0);
        assert_ne!(AssignProcessToJobObject(job, GetCurrentProcess()), 0);
    }
}

#[test]
fn its_limit_on_memory_sets_the_default_heap_and_caps_a_larger_one() {
    isolated(&[], || {
        limit_memory(256 << 20);
        assert!(format!("{:?}", heap("")).contains(&format!("max_bytes: {},", 64 << 20)), "{:?}", heap(""));
        let heap = heap("-Xmx1g");
        churn(&heap, 600 << 20);
        let error = heap.scope(|cx| cx.try_alloc_slice(300 << 20, |_| 0u8).map(drop)).unwrap_err();
        assert!(error.to_string().contains("will not commit"), "{error}");
    });
}
