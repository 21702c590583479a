Ballast 1.1.0: optimal: the tolerances are met
8 iterations, objective 9.99999994211496, violation 1.5e-09

Options
3
1
1
0
1
1
3
3
3.9999999961778976
0.60000000045865232
0.80000000061153648
2.0000000160001
objno 0 0
suffix 4 1 11 0 0
bound_dual
2 -4.0000000320002
suffix 4 1 13 0 0
ipopt_zL_out
2 -4.0000000320002
