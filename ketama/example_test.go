package ketama_test

import (
	"fmt"
	"log"

	"github.com/arcusbench/arcusbench/ketama"
)

func Example() {
	nodes := []string{"10.0.0.1:11211", "10.0.0.2:11211", "10.0.0.3:11212"}
	ring, err := ketama.New(nodes, ketama.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, key := range []string{"plain840869", "user:2442393", "user:4575114"} {
		fmt.Println(key, nodes[ring.Locate([]byte(key))])
	}
	// Output:
	// plain840869 10.0.0.1:11211
	// user:2442393 10.0.0.2:11211
	// user:4575114 10.0.0.3:11212
}
