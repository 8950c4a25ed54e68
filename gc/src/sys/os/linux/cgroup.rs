//! The memory and CPU limits of this process's control groups, version 1 or 2.
//!
//! A limit on any enclosing group binds too, so the lowest on the way up to the mount wins. The hierarchies
//! are taken to be under `/sys/fs/cgroup`: `mountinfo` can run to thousands of lines, too slow to read
//! whenever a heap is made.

use std::fs;
use std::path::{Path, PathBuf};

/// The groups that a process belongs to.
pub(super) struct Cgroups {
    mount: PathBuf,
    /// Lines of `id:controllers:path`.
    membership: String,
}

impl Cgroups {
    pub(super) fn current() -> Cgroups {
        let membership = fs::read("/proc/self/cgroup").unwrap_or_default();
        Cgroups { mount: "/sys/fs/cgroup".into(), membership: String::from_utf8_lossy(&membership).into() }
    }

    /// The limit in bytes. Version 1 reports no limit as a huge one, which may not even fit.
    pub(super) fn memory_limit(&self) -> Option<usize> {
        self.lowest(
            "memory",
            |group| read_number(&group.join("memory.limit_in_bytes")),
            |group| read_number(&group.join("memory.max")),
        )
    }

    /// The quota in processors, rounded up.
    pub(super) fn cpu_limit(&self) -> Option<usize> {
        let share = |quota: usize, period: usize| (period > 0).then(|| quota.div_ceil(period));
        self.lowest(
            "cpu",
            |group| {
                let quota = read_number(&group.join("cpu.cfs_quota_us"))?;
                share(quota, read_number(&group.join("cpu.cfs_period_us"))?)
            },
            |group| {
                let text = fs::read_to_string(group.join("cpu.max")).ok()?;
                let (quota, period) = text.trim().split_once(' ')?;
                share(quota.parse().ok()?, period.parse().ok()?)
            },
        )
    }

    /// Applies the reader for the version that has `controller` to the group and those around it.
    fn lowest(
        &self,
        controller: &str,
        read_v1: impl Fn(&Path) -> Option<usize>,
        read_v2: impl Fn(&Path) -> Option<usize>,
    ) -> Option<usize> {
        let mut hierarchies =
            self.membership.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
        match hierarchies.clone().find(|(names, _)| names.split(',').any(|name| name == controller)) {
            Some((names, path)) => {
                let mount = [controller, names].map(|name| self.mount.join(name));
                lowest_under(mount.iter().find(|mount| mount.is_dir())?, path, read_v1)
            }
            None => lowest_under(&self.mount, hierarchies.find(|(names, _)| names.is_empty())?.1, read_v2),
        }
    }
}

fn lowest_under(mount: &Path, path: &str, read: impl Fn(&Path) -> Option<usize>) -> Option<usize> {
    // A container may see the host's path for its group while only the tail of that path is mounted.
    let names: Vec<&str> = path.split('/').filter(|name| !matches!(*name, "" | "..")).collect();
    let group = (0..names.len())
        .map(|hidden| mount.join(names[hidden..].join("/")))
        .find(|group| group.is_dir())
        .unwrap_or_else(|| mount.to_owned());
    group.ancestors().take_while(|group| group.starts_with(mount)).filter_map(read).min()
}

/// `None` for `max` and `-1`, which mean no limit, and for a file that is missing.
fn read_number(file: &Path) -> Option<usize> {
    fs::read_to_string(file).ok()?.trim().parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The memory and CPU limits found in a mount that holds `files`.
    fn limits(name: &str, membership: &str, files: &[(&str, &str)]) -> (Option<usize>, Option<usize>) {
        let mount = std::env::temp_dir().join(format!("g1gc-cgroup-{}-{name}", std::process::id()));
        fs::create_dir_all(&mount).unwrap();
        for (file, text) in files {
            let file = mount.join(file);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, format!("{text}\n")).unwrap();
        }
        let groups = Cgroups { mount, membership: membership.into() };
        let found = (groups.memory_limit(), groups.cpu_limit());
        fs::remove_dir_all(groups.mount).unwrap();
        found
    }

    #[test]
    fn v2_in_a_namespace_rounds_the_quota_up() {
        let files = [("memory.max", "4096"), ("cpu.max", "150000 100000")];
        assert_eq!(limits("v2", "0::/\n", &files), (Some(4096), Some(2)));
    }

    #[test]
    fn v2_takes_the_lowest_of_nested_groups() {
        let files = [
            ("a/memory.max", "1000"),
            ("a/cpu.max", "800000 100000"),
            ("a/b:c/memory.max", "2000"),
            ("a/b:c/cpu.max", "300000 100000"),
            ("a/b:c/d/memory.max", "max"),
            ("a/b:c/d/cpu.max", "max 100000"),
            ("other/memory.max", "1"),
        ];
        assert_eq!(limits("nested", "0::/a/b:c/d\n", &files), (Some(1000), Some(3)));
    }

    #[test]
    fn v1_controllers_win_in_a_hybrid_layout() {
        let files = [
            ("memory.max", "1"),
            ("memory/memory.limit_in_bytes", "9223372036854771712"),
            ("memory/job/memory.limit_in_bytes", "8192"),
            ("cpu,cpuacct/cpu.cfs_quota_us", "-1"),
            ("cpu,cpuacct/cpu.cfs_period_us", "100000"),
            ("cpu,cpuacct/job/cpu.cfs_quota_us", "50000"),
            ("cpu,cpuacct/job/cpu.cfs_period_us", "100000"),
        ];
        let membership = "5:cpuset:/\n4:memory:/job\n2:cpu,cpuacct:/job\n0::/\n";
        assert_eq!(limits("hybrid", membership, &files), (Some(8192), Some(1)));
    }

    #[test]
    fn v1_finds_its_group_when_only_the_tail_of_the_path_is_mounted() {
        let files = [("memory/memory.limit_in_bytes", "900"), ("memory/inner/memory.limit_in_bytes", "500")];
        assert_eq!(limits("tail", "4:memory:/docker/f00d\n", &files).0, Some(900));
        assert_eq!(limits("tail", "4:memory:/docker/f00d/inner\n", &files).0, Some(500));
    }

    #[test]
    fn missing_or_garbled_files_mean_no_limit() {
        assert_eq!(limits("none", "", &[("memory.max", "1")]), (None, None));
        assert_eq!(limits("none", "nonsense\n3:memory:/a\n0::/../x\n", &[]), (None, None));
        assert_eq!(limits("none", "0::/\n", &[("memory.max", "lots"), ("cpu.max", "5 0")]), (None, None));
    }
}
