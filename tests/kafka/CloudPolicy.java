import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Refuses small segments and large messages for topics named cloud*, as hosted clusters do. */
public class CloudPolicy implements CreateTopicPolicy {
    public void validate(RequestMetadata request) {
        Map<String, String> configs = request.configs();
        long segment = Long.parseLong(configs.getOrDefault("segment.bytes", "104857600"));
        long message = Long.parseLong(configs.getOrDefault("max.message.bytes", "2097164"));
        if (request.topic().startsWith("cloud") && (segment < 52428800 || message > 8388608)) {
            throw new PolicyViolationException("a setting is outside this cluster's limits");
        }
    }

    public void configure(Map<String, ?> configs) {}

    public void close() {}
}
