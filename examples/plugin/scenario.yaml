seed: 1
topology: {generate: locality}
cache: {objects: 50}
workload: {zipf: 0.8, objects: 1000, rate: 10, duration: 20s}
strategies: [lce, lce-nearest, roomiest, roomiest-nearest]
