import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;

/** The workloads on growing containers. None of these containers is safe for threads, as those of g1gc are. */
final class Containers {
    static ArrayList<byte[]> paragraph() {
        var words = new ArrayList<byte[]>();
        for (int left = 1 + Bench.below(30); left > 0; left--) {
            byte[] word = new byte[2 + Bench.below(10)];
            Arrays.fill(word, (byte) Bench.counter++);
            words.add(word);
        }
        return words;
    }

    static long documents() {
        var shelf = new ArrayList<ArrayList<ArrayList<byte[]>>>();
        while (shelf.size() < 10_000) shelf.add(new ArrayList<>());
        long sum = 0;
        Bench.lastLap = System.nanoTime();
        for (int i = 0; i < 3_000_000; i++) {
            int slot = Bench.below(shelf.size());
            var document = shelf.get(slot);
            var paragraph = paragraph();
            if (document.size() < 4 || Bench.below(4) == 0) {
                document.add(paragraph);
            } else {
                byte[] word = document.set(Bench.below(document.size()), paragraph).get(0);
                sum += word.length + (word[0] & 0xff);
            }
            if (document.size() > 30) shelf.set(slot, new ArrayList<>());
            if (i % 20 == 19) Bench.lap();
        }
        return sum;
    }

    record Event(long time, long first, long second, long third) {}

    static long expiring() {
        final int open = 100_000, pace = 20;
        var lists = new HashMap<Long, ArrayList<Event>>();
        long sum = 0;
        Bench.lastLap = System.nanoTime();
        for (int time = 0; time < 10_000_000; time++) {
            long key = time / pace + Bench.below(open);
            lists.computeIfAbsent(key, absent -> new ArrayList<>()).add(new Event(time, key, key, key));
            var expired = time % pace == pace - 1 ? lists.remove((long) (time / pace)) : null;
            if (expired != null) for (Event event : expired) sum += event.time + event.third;
            if (time % 100 == 99) Bench.lap();
        }
        return sum;
    }

    record Element(long number, ArrayList<Element> children) {}

    static Element latest;

    static Element element(int depth) {
        var parent = new Element(Bench.counter++, new ArrayList<>());
        for (int left = depth == 0 ? 0 : 2 + Bench.below(5); left > 0; left--) parent.children.add(element(depth - 1));
        return parent;
    }

    static long total(Element element) {
        long sum = element.number;
        for (Element child : element.children) sum += total(child);
        return sum;
    }

    static long locks() {
        Element[] forest = new Element[3000];
        for (int at = 0; at < forest.length; at++) forest[at] = element(4);
        long sum = 0;
        Bench.lastLap = System.nanoTime();
        for (int i = 0; i < 500_000; i++) {
            var tops = forest[Bench.below(forest.length)].children;
            var children = tops.get(Bench.below(tops.size())).children;
            Element fresh = element(2);
            sum += total(children.set(Bench.below(children.size()), fresh));
            latest = element(2);
            if (i % 5 == 4) Bench.lap();
        }
        return sum;
    }
}
