//! What a case is made of. proptest and the fuzzer both supply bytes, and these are what they stand for.

use super::shape::Shape;

/// The bytes of one step, and of a case's options.
type Code = [u8; 4];

/// The heap options that `code` stands for. Regions are tiny, and the verifier is on.
pub fn options(code: Code) -> String {
    let [size, young, old, threads] = code.map(usize::from);
    let (heap, eden) = [(256, 32), (512, 64), (4096, 64), (4096, 512)][size % 4];
    format!(
        "-XX:G1HeapRegionSize=16k -XX:+VerifyAfterGC -Xmx{heap}k -Xmn{eden}k -XX:MaxTenuringThreshold={} \
         -XX:G1HeapWastePercent=0 -XX:G1MixedGCLiveThresholdPercent={} -XX:G1OldCSetRegionThresholdPercent={} \
         -XX:InitiatingHeapOccupancyPercent={} -XX:ParallelGCThreads={} -XX:ConcGCThreads={}",
        young % (MAX_TENURING + 1),
        [85, 100][old % 2],
        [0, 10][old / 2 % 2],
        [45, 100][old / 4 % 2],
        [1, 1, 2, 4][threads % 4],
        [1, 1, 1, 3][threads / 4 % 4],
    )
}

/// The most pauses that an object stays young for.
pub const MAX_TENURING: usize = 2;

/// Something that the program does in one scope. The objects that it is done to come from a seed.
#[derive(Clone, Copy, Debug)]
pub enum Mutation {
    Alloc(Shape),
    /// Allocates so many small objects, some linked and some garbage.
    Burst(usize),
    /// Allocates a table with so many lists in it: enough work to call the helpers.
    Forest(usize),
    Link,
    Unlink,
    /// Empties most slots of a few objects, which leaves regions partly live.
    Thin,
    /// Moves so many pointers, each from one slot to another, which is what hides objects from the marker.
    Move(usize),
    Unroot,
    WeakRoot,
    /// Stores whatever the weak pointers that it finds still lead to.
    Upgrade,
    /// Adds a chain of so many entries to a weak map.
    Annotate(usize),
    ReadAnnotation,
    Hold,
    /// Stores what is held, and lets go of it.
    Release,
    Guard,
    TakeWards,
    Hash,
    Pin,
    Unpin,
    /// Replaces a slice by a copy, with concurrent work half-way through.
    Renew,
    /// Takes a pointer out of a lock, with concurrent work while the guard is held.
    HoldLock,
    ForgetGuard {
        write: bool,
    },
    /// Allocates a slice of this length, whose initialiser allocates and then panics.
    PanicInInitialiser(usize),
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Mutate(Mutation, u16),
    /// The same, by a thread that joins a borrowed scope.
    MutateAsGuest(Mutation, u16),
    /// Calls the procedure that is held, which brings on a young pause.
    CallHeld,
    Young,
    StartCycle,
    /// Concurrent work on about so many objects.
    Concurrent(usize),
    /// Whatever takes the cycle to its next phase.
    NextPhase,
    /// Swaps the card tables, and takes so many short steps.
    Refine(usize),
    Full,
    /// Collects all garbage without a full collection.
    Settle,
    LimitCopying(usize),
    LimitMarkStack(usize),
    /// Gives Remark one stride of this length, so that it leaves marking or clearing to concurrent steps.
    LimitRemark(Option<usize>),
    OfferOptionalRegions(usize),
    PromoteInPlace(bool),
    PromoteWholesale,
}

impl Step {
    pub fn decode([kind, amount, low, high]: Code) -> Step {
        use Mutation::*;
        let (amount, seed) = (usize::from(amount), u16::from_le_bytes([low, high]));
        let mutation = match kind {
            0..30 => Alloc(Shape::any(amount + 256 * usize::from(low % 4))),
            30..48 => Burst(amount),
            48 => Forest(if amount < 64 { 2000 } else { amount }),
            49..54 => Link,
            54..59 => Annotate(1 + amount % 6),
            59..62 => ReadAnnotation,
            62..68 => Unlink,
            68..76 => Thin,
            76..94 => Move(1 + amount % 16),
            94..96 => Hold,
            96 => Release,
            97..102 => Guard,
            102..104 => TakeWards,
            104..106 => Unroot,
            106..112 => WeakRoot,
            112..124 => Upgrade,
            124..130 => Hash,
            130..133 => Pin,
            133..136 => Unpin,
            136..142 => Renew,
            142..148 => HoldLock,
            148..151 => ForgetGuard { write: amount % 2 == 0 },
            151..154 => PanicInInitialiser([1, 20, 700][amount % 3]),
            154..156 => return Step::CallHeld,
            156..172 => return Step::Young,
            172..176 => return Step::PromoteWholesale,
            176..186 => return Step::StartCycle,
            186..206 => return Step::Concurrent(1 << (amount % 8)),
            206..229 => return Step::NextPhase,
            229..232 => return Step::LimitRemark([Some(1), Some(1), Some(16), None][amount % 4]),
            232..242 => return Step::Refine(amount % 8),
            242..244 => return Step::Full,
            244..246 => return Step::Settle,
            246..250 => return Step::LimitCopying([0, 2000, 20_000, usize::MAX, usize::MAX][amount % 5]),
            250..252 => return Step::LimitMarkStack([1, 4, 4096][amount % 3]),
            252..254 => return Step::OfferOptionalRegions(amount % 4),
            254.. => return Step::PromoteInPlace(amount % 2 == 0),
        };
        if seed % 16 == 0 { Step::MutateAsGuest(mutation, seed) } else { Step::Mutate(mutation, seed) }
    }
}
