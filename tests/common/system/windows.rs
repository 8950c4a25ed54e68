//! The process, by Windows' own calls.

use std::{iter, ptr, slice};

use windows_sys::Win32::Foundation::{CloseHandle, LocalFree};
use windows_sys::Win32::System::Diagnostics::ToolHelp::*;
use windows_sys::Win32::System::Memory::{MEM_FREE, MEMORY_BASIC_INFORMATION, VirtualQuery};
use windows_sys::Win32::System::ProcessStatus::{K32GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS};
use windows_sys::Win32::System::Threading::*;

pub fn kib(field: &str) -> usize {
    let mut counters = PROCESS_MEMORY_COUNTERS::default();
    // SAFETY: `counters` is valid for writes of its size.
    unsafe { K32GetProcessMemoryInfo(GetCurrentProcess(), &mut counters, size_of_val(&counters) as u32) };
    match field {
        "VmRSS" => counters.WorkingSetSize >> 10,
        "VmHWM" => counters.PeakWorkingSetSize >> 10,
        _ => reserved() >> 10,
    }
}

fn reserved() -> usize {
    let (mut address, mut sum, mut found) = (0, 0, MEMORY_BASIC_INFORMATION::default());
    // SAFETY: `found` is valid for writes of its size, and the address is not followed.
    while unsafe { VirtualQuery(ptr::without_provenance(address), &mut found, size_of_val(&found)) } != 0 {
        address += found.RegionSize;
        sum += if found.State == MEM_FREE { 0 } else { found.RegionSize };
    }
    sum
}

pub fn thread_names() -> Vec<String> {
    let mut entry = THREADENTRY32 { dwSize: size_of::<THREADENTRY32>() as u32, ..Default::default() };
    // SAFETY: `entry` is valid for writes and gives its size, and the snapshot is closed last.
    unsafe {
        let snapshot = CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0);
        let first = (Thread32First(snapshot, &mut entry) != 0).then_some(entry);
        let all = iter::successors(first, |_| (Thread32Next(snapshot, &mut entry) != 0).then_some(entry));
        let own = all.filter(|thread| thread.th32OwnerProcessID == std::process::id());
        let names = own.filter_map(|thread| name(thread.th32ThreadID)).collect();
        CloseHandle(snapshot);
        names
    }
}

fn name(id: u32) -> Option<String> {
    let mut wide = ptr::null_mut();
    // SAFETY: a thread that has ended gives a null handle, which the next calls refuse. The name is terminated, and is
    // freed after its last use.
    unsafe {
        let thread = OpenThread(THREAD_QUERY_LIMITED_INFORMATION, 0, id);
        let status = GetThreadDescription(thread, &mut wide);
        CloseHandle(thread);
        (status >= 0).then(|| {
            let len = (0..).take_while(|&index| *wide.add(index) != 0).count();
            (String::from_utf16_lossy(slice::from_raw_parts(wide, len)), LocalFree(wide.cast())).0
        })
    }
}
