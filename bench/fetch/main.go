// Command fetch is a yardstick of the benchmark: it only reads a topic, with
// kafka-go as it comes, and prints the seconds that took. It is a program of its
// own because package cluster replaces kafka-go's fetch decoder process-wide.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"time"

	"github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"
)

func main() {
	broker := flag.String("broker", "127.0.0.1:9092", "host:port")
	topic := flag.String("topic", "", "the topic to read")
	partitions := flag.Int("partitions", 1, "its partition count")
	withReader := flag.Bool("reader", false, "use kafka.Reader instead of kafka.Client.Fetch")
	flag.Parse()

	read := withClient
	if *withReader {
		read = readerLoop
	}
	began := time.Now()
	group, ctx := errgroup.WithContext(context.Background())
	for partition := range *partitions {
		group.Go(func() error { return read(ctx, *broker, *topic, partition) })
	}
	if err := group.Wait(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(time.Since(began).Seconds())
}

func withClient(ctx context.Context, broker, topic string, partition int) error {
	client := &kafka.Client{Addr: kafka.TCP(broker)}
	for offset := int64(0); ; {
		response, err := client.Fetch(ctx, &kafka.FetchRequest{Topic: topic, Partition: partition, Offset: offset, MinBytes: 1, MaxBytes: 1 << 20})
		if err != nil {
			return err
		}
		if response.Error != nil {
			return response.Error
		}
		for {
			record, err := response.Records.ReadRecord()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				return err
			}
			offset = max(offset, record.Offset+1)
			record.Key.Close()
			record.Value.Close()
		}
		if offset >= response.HighWatermark {
			return nil
		}
	}
}

func readerLoop(ctx context.Context, broker, topic string, partition int) error {
	reader := kafka.NewReader(kafka.ReaderConfig{
		Brokers: []string{broker}, Topic: topic, Partition: partition, MaxBytes: 1 << 20, QueueCapacity: 10_000, MaxWait: 100 * time.Millisecond,
	})
	defer reader.Close()
	for {
		message, err := reader.FetchMessage(ctx)
		if err != nil || message.Offset+1 >= message.HighWaterMark {
			return err
		}
	}
}
