package yamlfile

import (
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/ast"
)

// anchors holds each name's definitions in the order of the file.
type anchors map[string][]*ast.AnchorNode

func (a anchors) Visit(node ast.Node) ast.Visitor {
	if anchor, ok := node.(*ast.AnchorNode); ok {
		name := anchor.Name.GetToken().Value
		a[name] = append(a[name], anchor)
	}
	return a
}

// target is the value last anchored under the alias's name before it, or nil.
func (a anchors) target(alias *ast.AliasNode) ast.Node {
	defined := a[alias.Value.GetToken().Value]
	i, _ := slices.BinarySearchFunc(defined, alias.GetToken().Position.Offset, func(n *ast.AnchorNode, offset int) int {
		return n.GetToken().Position.Offset - offset
	})
	if i == 0 {
		return nil
	}
	return defined[i-1].Value
}

// place is where a value goes.
type place struct {
	key   string
	tag   reflect.StructTag
	depth int
}

func (p place) child(name string, tag reflect.StructTag) place {
	if p.key != "" {
		name = p.key + "." + name
	}
	return place{name, tag, p.depth + 1}
}

type decoder struct {
	file    *File
	anchors anchors
	values  int
}

func (d *decoder) errorf(node ast.Node, at place, format string, args ...any) error {
	return d.file.errorAt(lineOf(node), at.key, fmt.Errorf(format, args...))
}

// resolve looks through anchors, aliases and tags, and charges the node to the file's budget.
func (d *decoder) resolve(node ast.Node, at place) (ast.Node, error) {
	for {
		if d.values++; d.values > maxValues || at.depth > maxDepth {
			return nil, d.errorf(node, place{}, "aliases expand to more than %d values or %d levels", maxValues, maxDepth)
		}
		var next ast.Node
		switch n := node.(type) {
		case *ast.AnchorNode:
			next = n.Value
		case *ast.TagNode:
			next = n.Value
		case *ast.MappingKeyNode:
			next = n.Value
		case *ast.LiteralNode:
			next = n.Value
		case *ast.AliasNode:
			next = d.anchors.target(n)
		default:
			return node, nil
		}
		if next == nil {
			return nil, d.errorf(node, at, "%q refers to nothing above it; put text that starts with *, & or ! in quotes", node.String())
		}
		node = next
	}
}

func (d *decoder) decode(node ast.Node, v reflect.Value, at place) error {
	line := lineOf(node)
	node, err := d.resolve(node, at)
	if err != nil || node.Type() == ast.NullType {
		return err
	}
	if !d.file.Has(at.key) {
		d.file.lines[at.key] = line
	}
	for v.Kind() == reflect.Pointer {
		if v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		v = v.Elem()
	}
	if _, ok := v.Addr().Interface().(encoding.TextUnmarshaler); !ok {
		switch v.Kind() {
		case reflect.Struct:
			return d.decodeStruct(node, v, at)
		case reflect.Map:
			return d.decodeMap(node, v, at)
		case reflect.Slice:
			return d.decodeList(node, v, at)
		}
	}
	if !isScalar(node) {
		return d.errorf(node, at, "want a single value, not a list or keys (text with brackets or \": \" needs quotes)")
	}
	if err := setScalar(v, node.GetToken().Value, at.tag); err != nil {
		return d.file.errorAt(line, at.key, err)
	}
	return nil
}

func isScalar(node ast.Node) bool {
	_, ok := node.(ast.ScalarNode)
	return ok
}

func (d *decoder) decodeList(node ast.Node, v reflect.Value, at place) error {
	items := []ast.Node{node}
	if list, ok := node.(*ast.SequenceNode); ok {
		items = list.Values
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		itemAt := place{fmt.Sprintf("%s[%d]", at.key, i), at.tag, at.depth + 1}
		if item.Type() == ast.NullType {
			return d.errorf(item, itemAt, "the list item is empty")
		}
		if err := d.decode(item, v.Index(i), itemAt); err != nil {
			return err
		}
	}
	return nil
}

// entry is one key of a mapping.
type entry struct {
	name       string
	key, value ast.Node
}

// entries lists a mapping's own keys, then those that it merges in with << and does not override.
// Keys are the same if canonical makes them so.
func (d *decoder) entries(node ast.Node, at place, canonical func(string) string) ([]entry, error) {
	mapping, ok := node.(ast.MapNode)
	if !ok {
		return nil, errNotMapping
	}
	var all []entry
	var merged []ast.Node
	seen := map[string]int{}
	for it := mapping.MapRange(); it.Next(); {
		key, err := d.resolve(it.Key(), at)
		switch {
		case err != nil:
			return nil, err
		case key.Type() == ast.MergeKeyType:
			if list, ok := it.Value().(*ast.SequenceNode); ok {
				merged = append(merged, list.Values...)
			} else {
				merged = append(merged, it.Value())
			}
			continue
		case !isScalar(key):
			return nil, d.errorf(key, at, "a key must be plain text")
		}
		name := key.GetToken().Value
		if first, repeated := seen[canonical(name)]; repeated {
			return nil, d.errorf(key, at, "the key %q is given twice, first on line %d", name, first)
		}
		seen[canonical(name)] = lineOf(key)
		all = append(all, entry{name, key, it.Value()})
	}
	at.depth++
	for _, source := range merged {
		source, err := d.resolve(source, at)
		if err != nil {
			return nil, err
		}
		inherited, err := d.entries(source, at, canonical)
		if err != nil {
			return nil, err
		}
		for _, e := range inherited {
			if _, overridden := seen[canonical(e.name)]; !overridden {
				seen[canonical(e.name)] = lineOf(e.key)
				all = append(all, e)
			}
		}
	}
	return all, nil
}

var errNotMapping = errors.New(`want keys with values, written "key: value"`)

func (d *decoder) decodeEntry(e entry, v reflect.Value, at place) error {
	if e.value.Type() != ast.NullType {
		d.file.lines[at.key] = lineOf(e.key)
	}
	return d.decode(e.value, v, at)
}

func (d *decoder) decodeMap(node ast.Node, v reflect.Value, at place) error {
	entries, err := d.entries(node, at, func(name string) string { return name })
	if errors.Is(err, errNotMapping) {
		return d.errorf(node, at, "%w", err)
	} else if err != nil {
		return err
	}
	v.Set(reflect.MakeMapWithSize(v.Type(), len(entries)))
	for _, e := range entries {
		value, entryAt := reflect.New(v.Type().Elem()).Elem(), at.child(e.name, at.tag)
		d.file.lines[entryAt.key] = lineOf(e.key)
		if err := d.decode(e.value, value, entryAt); err != nil {
			return err
		}
		v.SetMapIndex(reflect.ValueOf(e.name).Convert(v.Type().Key()), value)
	}
	return nil
}

// field is a struct field that a key sets.
type field struct {
	name   string
	scalar bool
	tag    reflect.StructTag
	value  reflect.Value
}

func fieldsOf(v reflect.Value) []field {
	var fields []field
	for i := range v.NumField() {
		tag := v.Type().Field(i).Tag
		name, flag, _ := strings.Cut(tag.Get("yaml"), ",")
		if flag == "inline" {
			fields = append(fields, fieldsOf(v.Field(i))...)
		} else if name != "" && name != "-" {
			fields = append(fields, field{name, flag == "scalar", tag, v.Field(i)})
		}
	}
	return fields
}

func (d *decoder) decodeStruct(node ast.Node, v reflect.Value, at place) error {
	fields := fieldsOf(v)
	names := make([]string, len(fields))
	for i, f := range fields {
		if f.scalar && isScalar(node) {
			return d.decode(node, f.value, place{at.key, f.tag, at.depth + 1})
		}
		names[i] = f.name
	}
	entries, err := d.entries(node, at, fold)
	if errors.Is(err, errNotMapping) {
		return d.errorf(node, at, "%w; the keys here are %s", err, strings.Join(names, ", "))
	} else if err != nil {
		return err
	}
	for _, e := range entries {
		i, err := Choose("key", e.name, names)
		if err != nil {
			return d.errorf(e.key, at, "%w", err)
		}
		if err := d.decodeEntry(e, fields[i].value, at.child(names[i], fields[i].tag)); err != nil {
			return err
		}
	}
	return nil
}
