g3 1 1 0	# problem sample
 4 4 1 1 1 	# vars, constraints, objectives, ranges, eqns
 1 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 1 2 1 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 1 1 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 8 4 	# nonzeros in Jacobian, obj. gradient
 6 2	# max name lengths: constraints, variables
 1 0 0 0 1	# common exprs: b,c,o,c1,o1
S0 1 priority
3 2
V4 0 0	#nl(flow)
o43	#log
v0	#x
C0	#cap
v4	#nl(flow)
C1	#band
n0
C2	#link
n0
C3	#switch
n0
V5 2 5	#flow
0 1
1 2
v4	#nl(flow)
O0 1	#gain
o0	#+
o3	# /
v5	#flow
o0	#+
v1	#y
n1
n1
d1
0 1
x2	# initial guess
0 2	#x
1 3	#y
r	#4 ranges (rhs's)
1 8	#cap
0 1 2	#band
1 0	#link
4 4	#switch
b	#4 bounds (on variables)
0 1 4	#x
2 1	#y
0 0 1	#on
0 0 5	#k
k3	#intermediate Jacobian column lengths
3
5
6
J0 2	#cap
0 1
1 2
J1 2	#band
0 1
1 -1
J2 2	#link
0 1
3 -1
J3 2	#switch
2 1
3 1
G0 4	#gain
0 0
1 0
2 -0.05
3 -0.1
