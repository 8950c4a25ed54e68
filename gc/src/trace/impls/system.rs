//! Leaves that stand for things of the operating system: time, files, sockets, processes and threads.

use std::{fs, io, net, process, task, thread, time};

use super::macros::{leaf, leaf_with};

leaf!(time::Duration, time::Instant, time::SystemTime);

leaf!(fs::File, fs::FileType, fs::Metadata, fs::OpenOptions, fs::Permissions);
leaf!(
    io::Error,
    io::ErrorKind,
    io::SeekFrom,
    io::Stderr,
    io::Stdin,
    io::Stdout,
    io::PipeReader,
    io::PipeWriter
);
leaf_with!([T] io::Cursor<T>);
leaf_with!([R] io::BufReader<R>, plain: false, bytes: |reader| reader.capacity());
leaf_with!([W: io::Write] io::BufWriter<W>, plain: false, bytes: |writer| writer.capacity());
leaf_with!([W: io::Write] io::LineWriter<W>);

leaf!(net::IpAddr, net::Ipv4Addr, net::Ipv6Addr, net::SocketAddr, net::SocketAddrV4, net::SocketAddrV6);
leaf!(net::TcpListener, net::TcpStream, net::UdpSocket);

#[cfg(unix)]
leaf!(
    std::os::fd::OwnedFd,
    std::os::unix::net::UnixDatagram,
    std::os::unix::net::UnixListener,
    std::os::unix::net::UnixStream,
);

#[cfg(windows)]
leaf!(std::os::windows::io::OwnedHandle, std::os::windows::io::OwnedSocket);

leaf!(process::Child, process::Command, process::ExitCode, process::ExitStatus, process::Output);

leaf!(task::Waker, thread::Thread, thread::ThreadId);
leaf_with!([T] thread::JoinHandle<T>);
