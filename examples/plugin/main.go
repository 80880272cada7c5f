// Command myccnd is ccnd with two more caching schemes. It is the example of docs/writing-a-scheme.md.
package main

import "ccnd"

func main() {
	ccnd.Main(ccnd.WithReplacement(nearestScheme()), ccnd.WithPlacement(roomiestScheme()))
}
