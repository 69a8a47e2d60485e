"""Expression nodes, rational functions, series and nested sums. Knows no queues."""
