/** The workloads that replace what they would change. */
final class Immutable {
    /** Its children are fields, as they are inline in Rust. */
    record Trie(long count, Trie a, Trie b, Trie c, Trie d, Trie e, Trie f, Trie g, Trie h) {
        static final Trie EMPTY = new Trie(0, null, null, null, null, null, null, null, null);

        Trie child(int at) {
            return switch (at) {
                case 0 -> a;
                case 1 -> b;
                case 2 -> c;
                case 3 -> d;
                case 4 -> e;
                case 5 -> f;
                case 6 -> g;
                default -> h;
            };
        }

        Trie with(int at, Trie x) {
            return new Trie(count + 1, at == 0 ? x : a, at == 1 ? x : b, at == 2 ? x : c, at == 3 ? x : d,
                    at == 4 ? x : e, at == 5 ? x : f, at == 6 ? x : g, at == 7 ? x : h);
        }
    }

    static Trie counted(Trie trie, int key, int level) {
        Trie old = trie == null ? Trie.EMPTY : trie;
        return old.with(key % 8, level == 7 ? null : counted(old.child(key % 8), key / 8, level + 1));
    }

    static Trie[] snapshots = new Trie[16];

    static long trie() {
        Trie latest = null;
        long sum = 0;
        Bench.lastLap = System.nanoTime();
        for (int batch = 0; batch < 40_000; batch++) {
            for (int i = 0; i < 100; i++) {
                int key = Bench.below(1 << 20);
                latest = counted(latest, key, 0);
                sum += latest.child(key % 8).count;
            }
            if (batch % 100 == 0) snapshots[batch / 100 % 16] = latest;
            Bench.lap();
        }
        return sum;
    }

    static long numbers;

    interface Expr {
        Expr rewrite();
    }

    record Number(long value) implements Expr {
        public Expr rewrite() {
            numbers += value;
            return new Number(value + 1);
        }
    }

    record Negate(Expr a) implements Expr {
        public Expr rewrite() {
            return new Negate(a.rewrite());
        }
    }

    record Add(Expr a, Expr b) implements Expr {
        public Expr rewrite() {
            return new Add(b.rewrite(), a.rewrite());
        }
    }

    record Choose(Expr a, Expr b, Expr c) implements Expr {
        public Expr rewrite() {
            return new Choose(a.rewrite(), c.rewrite(), b.rewrite());
        }
    }

    static Expr parse(int depth) {
        return switch (depth == 0 ? 0 : 1 + Bench.below(4)) {
            case 0 -> new Number(Bench.counter++);
            case 1 -> new Negate(parse(depth - 1));
            case 2 -> new Choose(parse(depth - 1), parse(depth - 1), parse(depth - 1));
            default -> new Add(parse(depth - 1), parse(depth - 1));
        };
    }

    static long rewrites() {
        final int passes = 6;
        Expr[] program = new Expr[2000];
        Bench.lastLap = System.nanoTime();
        for (int step = 0; step < 8 * passes * program.length; step++) {
            int at = step % program.length;
            program[at] = step / program.length % passes == 0 ? parse(9) : program[at].rewrite();
            Bench.lap();
        }
        return numbers;
    }
}
