/* The programs that the command stands in for, by the name that it is called by. */
#ifndef BALLAST_AMPL_ROLE_H
#define BALLAST_AMPL_ROLE_H

typedef enum { AS_BALLAST, AS_IPOPT, AS_IPOPT_SENS, AS_K_AUG, AS_DOT_SENS, ROLE_COUNT } Role;

#endif
