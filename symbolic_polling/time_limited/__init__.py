"""Random time-limited polling: the one family of models that does not branch.

The server stays at queue i for an exponential time with rate c_i, work or no work, and moves on
at once. An interrupted service is resumed. V_i is the workload of queue i, N_i the number present
there, and S the queue where the server is. Queues count from 1.
"""
