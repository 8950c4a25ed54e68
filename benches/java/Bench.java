import java.util.Arrays;
import java.util.Locale;
import java.util.concurrent.FutureTask;

/** The GC workloads on HotSpot; see ../README.md. */
public final class Bench {
    static final int WINDOW = 200_000, PUSHES = 4_000_000, TABLE = 40_000, RING = 50, STEPS = 600_000;
    static final int SPLAY_SIZE = 50_000, SPLAY_STEPS = 1_000_000, RECORDS = 500_000, RECORD_STEPS = 20_000_000;
    static final int PUTS = 3_000_000, KEYS = 1_000_000, KEPT = 1000;
    static long rng = 0x9E3779B97F4A7C15L, counter, lastLap, worstLap;

    record Tree(Tree left, Tree right) {}

    record Payload(long value) {}

    static final class Node {
        Node next, prev, chord;
        Payload payload = new Payload(counter++);
    }

    static int below(int n) {
        rng ^= rng << 13;
        rng ^= rng >>> 7;
        rng ^= rng << 17;
        return (int) (rng >>> 33) % n;
    }

    static void lap() {
        long now = System.nanoTime();
        worstLap = Math.max(worstLap, now - lastLap);
        lastLap = now;
    }

    static Tree tree(int depth) {
        if (depth == 0) return new Tree(null, null);
        Tree left = tree(depth - 1), right = tree(depth - 1);
        return new Tree(left, right);
    }

    static long count(Tree t) {
        return 1 + (t.left == null ? 0 : count(t.left)) + (t.right == null ? 0 : count(t.right));
    }

    static long trees() {
        long sum = count(tree(20));
        Tree longLived = tree(19);
        for (int d = 4; d <= 18; d += 2)
            for (int i = 0; i < 1 << (19 - d + 4); i++) sum += count(tree(d));
        return sum + count(longLived);
    }

    static long trees2() throws Exception {
        var other = new FutureTask<>(Bench::trees);
        new Thread(other).start();
        return trees() + other.get();
    }

    static long window() {
        byte[][] slots = new byte[WINDOW][];
        lastLap = System.nanoTime();
        for (int i = 0; i < PUSHES; i++) {
            byte[] bytes = new byte[1024];
            Arrays.fill(bytes, (byte) i);
            slots[i % WINDOW] = bytes;
            if (i % 100 == 99) lap();
        }
        long sum = 0;
        for (byte[] bytes : slots) sum += bytes[0] & 0xff;
        return sum;
    }

    static Node ring() {
        Node[] nodes = new Node[RING];
        for (int j = 0; j < RING; j++) nodes[j] = new Node();
        for (int j = 0; j < RING; j++) {
            nodes[j].next = nodes[(j + 1) % RING];
            nodes[j].prev = nodes[(j + RING - 1) % RING];
            nodes[j].chord = nodes[below(RING)];
        }
        return nodes[0];
    }

    static long clusters() {
        Node[] table = new Node[TABLE];
        for (int i = 0; i < TABLE; i++) table[i] = ring();
        long sum = 0;
        lastLap = System.nanoTime();
        for (int i = 0; i < STEPS; i++) {
            Node ring = ring();
            if (below(4) == 0) table[below(TABLE)] = ring;
            for (int k = 0; k < 2; k++) {
                Node node = table[below(TABLE)].chord.next;
                sum += node.payload.value;
                node.payload = new Payload(counter++);
            }
            if (i % 10 == 9) lap();
        }
        return sum;
    }

    record Load(Load left, Load right, int[] numbers) {}

    static Load load(int depth, int key) {
        if (depth > 0) return new Load(load(depth - 1, key), load(depth - 1, key), null);
        int[] numbers = new int[10];
        Arrays.fill(numbers, key);
        return new Load(null, null, numbers);
    }

    static final class Entry {
        final int key;
        final Load load;
        Entry left, right;

        Entry(int key) {
            this.key = key;
            load = load(3, key);
        }

        Entry child(boolean onRight) {
            return onRight ? right : left;
        }

        void setChild(boolean onRight, Entry child) {
            if (onRight) right = child;
            else left = child;
        }
    }

    /** Brings the entry with {@code key}, or the last one on the way to it, to the top. */
    static Entry splay(Entry top, int key) {
        Entry lesser = null, greatestLesser = null, greater = null, leastGreater = null;
        while (top.key != key) {
            boolean side = key > top.key;
            Entry next = top.child(side);
            if (next != null && next.key != key && key > next.key == side) {
                top.setChild(side, next.child(!side));
                next.setChild(!side, top);
                top = next;
                next = top.child(side);
            }
            if (next == null) break;
            if (side) {
                if (lesser == null) lesser = top;
                else greatestLesser.right = top;
                greatestLesser = top;
            } else {
                if (greater == null) greater = top;
                else leastGreater.left = top;
                leastGreater = top;
            }
            top = next;
        }
        if (lesser != null) {
            greatestLesser.right = top.left;
            top.left = lesser;
        }
        if (greater != null) {
            leastGreater.left = top.right;
            top.right = greater;
        }
        return top;
    }

    static Entry insert(Entry top) {
        int key;
        do {
            key = 1 + below(1 << 30);
            top = splay(top, key);
        } while (top.key == key);
        boolean side = key > top.key;
        Entry entry = new Entry(key);
        entry.setChild(side, top.child(side));
        entry.setChild(!side, top);
        top.setChild(side, null);
        return entry;
    }

    static long splay() {
        Entry top = new Entry(0);
        for (int i = 0; i < SPLAY_SIZE; i++) top = insert(top);
        long sum = 0;
        lastLap = System.nanoTime();
        for (int i = 0; i < SPLAY_STEPS; i++) {
            top = insert(top);
            boolean side = top.left == null;
            Entry victim = splay(top.child(side), top.key);
            top.setChild(side, victim.child(side));
            Load load = victim.load;
            while (load.left != null) load = load.left;
            sum += load.numbers[0];
            if (i % 20 == 19) lap();
        }
        return sum;
    }

    record Named(String name) {}

    static Named latest;

    static long strings() {
        String text = "abcdefghijklmnop".repeat(9);
        Named[] table = new Named[RECORDS];
        long sum = 0;
        lastLap = System.nanoTime();
        for (int i = 0; i < RECORD_STEPS; i++) {
            latest = new Named(text.substring(i % 16, i % 16 + 16 + below(100)));
            if (below(8) == 0) {
                int slot = below(RECORDS);
                if (table[slot] != null) sum += table[slot].name.length() + table[slot].name.charAt(0);
                table[slot] = latest;
            }
            if (i % 200 == 199) lap();
        }
        return sum;
    }

    record Branch(int key, long value, Branch lesser, Branch greater) {}

    /** A tree like {@code top} but for {@code key}. Children are made before parents, as in Rust. */
    static Branch with(Branch top, int key, long value) {
        if (top == null) return new Branch(key, value, null, null);
        Branch lesser = top.lesser, greater = top.greater;
        if (key < top.key) lesser = with(lesser, key, value);
        else if (key > top.key) greater = with(greater, key, value);
        return new Branch(top.key, key == top.key ? value : top.value, lesser, greater);
    }

    static long sum(Branch top) {
        if (top == null) return 0;
        return top.value + sum(top.lesser) + sum(top.greater);
    }

    static long versions() {
        Branch[] history = new Branch[KEPT];
        lastLap = System.nanoTime();
        for (int put = 0; put < PUTS; put++) {
            Branch latest = history[(put + KEPT - 1) % KEPT];
            history[put % KEPT] = with(latest, below(KEYS), put);
            if (put % 100 == 99) lap();
        }
        return sum(history[0]);
    }

    public static void main(String[] args) throws Exception {
        long start = System.nanoTime(), sum = 0;
        switch (args.length > 0 ? args[0] : "") {
            case "trees" -> sum = trees();
            case "trees2" -> sum = trees2();
            case "window" -> sum = window();
            case "clusters" -> sum = clusters();
            case "splay" -> sum = splay();
            case "strings", "texts" -> sum = strings();
            case "versions" -> sum = versions();
            case "lru" -> sum = Linked.lru();
            case "queue" -> sum = Linked.queue();
            case "rewired" -> sum = Linked.rewired();
            case "documents" -> sum = Containers.documents();
            case "expiring" -> sum = Containers.expiring();
            case "locks" -> sum = Containers.locks();
            case "trie" -> sum = Immutable.trie();
            case "rewrites" -> sum = Immutable.rewrites();
            default -> System.exit(64);
        }
        double secs = (System.nanoTime() - start) / 1e9;
        System.out.printf(Locale.ROOT, "checksum=%d secs=%.3f max_stall_ms=%.3f%n", sum, secs, worstLap / 1e6);
    }
}
