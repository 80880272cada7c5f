// Command ccnd is a Named Data Networking router that caches by energy and meters its joules.
package main

import "ccnd"

func main() { ccnd.Main() }
