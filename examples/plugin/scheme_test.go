package main

import (
	"testing"

	"ccnd/cs/cstest"
)

func TestRoomiest(t *testing.T) { cstest.Placement(t, roomiestScheme(), nearestScheme()) }

func TestNearest(t *testing.T) { cstest.Replacement(t, nearestScheme()) }
