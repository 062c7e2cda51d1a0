// Command alerts shows how an alerting service should consume lineabase's alerts
// topic. It opens a field visit for each significant deviation, updates it when
// the evidence changes, and closes it when the alert is explained or withdrawn.
//
// It uses kafka-go and nothing of lineabase, and expects --output-format json.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/segmentio/kafka-go"
)

// verdict has the fields that this service needs; schemas/alert.avsc has them all.
type verdict struct {
	ID       string `json:"id"`
	Revision int64  `json:"revision"`
	Status   string `json:"status"`
	Sentence string `json:"sentence"`
}

// visits remembers the last verdict of each id. A real service keeps this in its
// database, and writes it in the same transaction as the action it takes.
type visits struct {
	last map[string]verdict
	out  io.Writer
}

func (v *visits) handle(next verdict) {
	last, seen := v.last[next.ID]
	if seen && next.Revision <= last.Revision {
		return // delivery is at least once: this is a repeat, or older than what is held
	}
	// A closed alert is remembered too, or a late repeat would open it again.
	v.last[next.ID] = next
	switch was, is := last.Status == "significant", next.Status == "significant"; {
	case is && !was:
		fmt.Fprintf(v.out, "open %s: %s\n", next.ID, next.Sentence)
	case is:
		fmt.Fprintf(v.out, "update %s: %s\n", next.ID, next.Sentence)
	case was:
		fmt.Fprintf(v.out, "close %s, now %s: %s\n", next.ID, next.Status, next.Sentence)
	}
}

func main() {
	broker := flag.String("broker", "127.0.0.1:9092", "a Kafka broker, as host:port")
	topic := flag.String("topic", "lineabase.alerts", "the alerts topic")
	group := flag.String("group", "field-visits", "the consumer group")
	flag.Parse()
	if err := run(*broker, *topic, *group); err != nil {
		log.Fatal(err)
	}
}

func run(broker, topic, group string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	reader := kafka.NewReader(kafka.ReaderConfig{
		Brokers: []string{broker}, Topic: topic, GroupID: group, MaxWait: time.Second, ErrorLogger: log.Default(),
	})
	defer reader.Close()
	service := visits{last: map[string]verdict{}, out: os.Stdout}
	for {
		// It commits no offset, because its memory ends with it: each run reads the topic from the start.
		message, err := reader.FetchMessage(ctx)
		if ctx.Err() != nil {
			return nil //nolint:nilerr // a stop is not a failure
		} else if err != nil {
			return err
		}
		var next verdict
		if err := json.Unmarshal(message.Value, &next); err != nil {
			return fmt.Errorf("partition %d, offset %d is not JSON; run the processor with --output-format json: %w", message.Partition, message.Offset, err)
		}
		service.handle(next)
	}
}
