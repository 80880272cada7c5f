package nfdconf

import "strings"

// authorizations reports whether every local face may manage the router.
func (t *translator) authorizations(section *node) (allowAll bool) {
	var certificates []string
	for _, grant := range section.all("authorize") {
		file, privileges := grant.child("certfile"), grant.child("privileges")
		var lacking []string
		for _, module := range []string{"faces", "fib", "cs", "strategy-choice"} {
			if privileges.child(module) == nil {
				lacking = append(lacking, module)
			}
		}
		switch {
		case file == nil:
			t.note(grant, "it has no certfile")
		case len(lacking) > 0:
			key := "add " + t.absolute(file.value) + " to management.certificates"
			if file.value == "any" {
				key = "set management.allow_all_local"
			}
			t.note(grant, "ccnd grants all privileges or none, and this lacks "+strings.Join(lacking, ", ")+"; to grant all, "+key)
		case file.value == "any":
			allowAll = true
		default:
			certificates = append(certificates, t.absolute(file.value))
		}
	}
	if allowAll {
		t.set("management.allow_all_local", "true")
	}
	if len(certificates) > 0 {
		t.set("management.certificates", list(certificates))
	}
	return allowAll
}

func (t *translator) rib(section *node, allowAll bool) {
	local := section.child("localhost_security")
	if !acceptsAnything(local) {
		t.note(local, "in ccnd every local application may register prefixes for itself, and other routes need the rights under management")
	} else if !allowAll {
		t.note(local, "in ccnd a route to another face needs the rights under management")
	}
	announcements := section.child("prefix_announcement_validation")
	if !acceptsAnything(announcements) {
		t.note(announcements, "ccnd does not validate a prefix announcement apart from the command that brings it")
	}
	t.localhop(section.child("localhop_security"))
	t.note(section.child("auto_prefix_propagate"), "ccnd does not register its applications' prefixes with a gateway")
	if t.yes(section.child("readvertise_nlsr"), false) {
		t.set("management.readvertise", "true")
	}
}

// acceptsAnything reports whether a validator's section has a trust anchor of type "any", and then settles it.
func acceptsAnything(validator *node) bool {
	for _, anchor := range validator.all("trust-anchor") {
		if anchor.child("type").text("") == "any" {
			validator.settle()
			return true
		}
	}
	return false
}

func (t *translator) localhop(section *node) {
	var anchors []string
	for _, anchor := range section.all("trust-anchor") {
		if file := anchor.child("file-name"); anchor.child("type").text("") == "file" && file != nil {
			anchors = append(anchors, t.absolute(file.value))
		} else {
			t.note(anchor, "remote registration needs a certificate file in management.trust_anchors")
		}
	}
	if len(anchors) > 0 {
		t.set("management.trust_anchors", list(anchors))
	}
	for _, rule := range section.all("rule") {
		t.note(rule, "ccnd has one fixed rule: along the chain, an issuer's identity is a prefix of its subject's")
	}
}
