import org.HdrHistogram.Histogram;
import org.HdrHistogram.HistogramIterationValue;
import org.HdrHistogram.HistogramLogReader;

// Prints a line for each histogram: tag, start and end in milliseconds since
// the epoch, count, and then lowest value:count for each occupied bucket.
public class ReadLog {
    public static void main(String[] args) throws Exception {
        HistogramLogReader reader = new HistogramLogReader(args[0]);
        for (Histogram h; (h = (Histogram) reader.nextIntervalHistogram()) != null; ) {
            StringBuilder line = new StringBuilder();
            line.append(h.getTag()).append(' ').append(h.getStartTimeStamp()).append(' ');
            line.append(h.getEndTimeStamp()).append(' ').append(h.getTotalCount());
            for (HistogramIterationValue v : h.recordedValues()) {
                line.append(' ').append(h.lowestEquivalentValue(v.getValueIteratedTo()));
                line.append(':').append(v.getCountAtValueIteratedTo());
            }
            System.out.println(line);
        }
    }
}
