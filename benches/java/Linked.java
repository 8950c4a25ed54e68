import java.util.Arrays;

/** The workloads whose old objects are linked and relinked. */
final class Linked {
    static final class Cached {
        final int key;
        final long[] value;
        Cached newer, older;

        Cached(int key, int len) {
            this.key = key;
            value = new long[len];
            Arrays.fill(value, key);
        }

        void unlink() {
            newer.older = older;
            older.newer = newer;
        }
    }

    static long lru() {
        final int keys = 2_000_000, capacity = 400_000;
        Cached[] index = new Cached[keys];
        Cached ring = new Cached(0, 0);
        ring.newer = ring.older = ring;
        long sum = 0;
        Bench.lastLap = System.nanoTime();
        for (int i = 0, len = 0; i < 6_000_000; i++) {
            int key = Bench.below(keys) >> Bench.below(4);
            Cached entry = index[key];
            if (entry != null) {
                entry.unlink();
            } else {
                index[key] = entry = new Cached(key, 4 + key % 24);
                len++;
            }
            entry.older = ring.older;
            entry.newer = ring;
            ring.older.newer = entry;
            ring.older = entry;
            sum += entry.value[0];
            if (len > capacity) {
                Cached oldest = ring.newer;
                oldest.unlink();
                index[oldest.key] = null;
                len--;
                sum++;
            }
            if (i % 100 == 99) Bench.lap();
        }
        return sum;
    }

    static final class Message {
        final long[] body;
        Message next;

        Message(int len, long number) {
            body = new long[len];
            Arrays.fill(body, number);
        }
    }

    static long queue() {
        Message head = new Message(1, 0), tail = head;
        long sum = 0;
        Bench.lastLap = System.nanoTime();
        for (int sent = 0; sent < 20_000_000; sent++) {
            tail = tail.next = new Message(1 + Bench.below(16), sent);
            if (sent >= 500_000) {
                Message taken = head;
                head = taken.next;
                taken.next = null;
                sum += taken.body[0] + taken.body.length;
            }
            if (sent % 100 == 99) Bench.lap();
        }
        return sum;
    }

    /** Its edges are fields, as they are inline in Rust. */
    static final class Vertex {
        Bench.Payload weight = new Bench.Payload(Bench.counter++);
        Vertex a, b, c, d;

        Vertex edge(int which) {
            return which == 0 ? a : which == 1 ? b : which == 2 ? c : d;
        }

        void setEdge(int which, Vertex to) {
            switch (which) {
                case 0 -> a = to;
                case 1 -> b = to;
                case 2 -> c = to;
                default -> d = to;
            }
        }
    }

    static long rewired() {
        Vertex[] all = new Vertex[2_000_000];
        for (int at = 0; at < all.length; at++) {
            all[at] = new Vertex();
            for (int which = 0; which < 4; which++) all[at].setEdge(which, all[Bench.below(at + 1)]);
        }
        long sum = 0;
        Bench.lastLap = System.nanoTime();
        for (int i = 0; i < 5_000_000; i++) {
            Vertex from = all[Bench.below(all.length)];
            int which = Bench.below(4);
            sum += from.edge(which).weight.value();
            from.setEdge(which, all[Bench.below(all.length)]);
            from.weight = new Bench.Payload(Bench.counter++);
            if (i % 100 == 99) Bench.lap();
        }
        return sum;
    }
}
