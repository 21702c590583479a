/* The release of Ipopt whose C interface Ballast offers. */
#ifndef BALLAST_IPOPT_CONFIG_H
#define BALLAST_IPOPT_CONFIG_H

#define IPOPT_VERSION "3.14.18"
#define IPOPT_VERSION_MAJOR 3
#define IPOPT_VERSION_MINOR 14
#define IPOPT_VERSION_RELEASE 18

/* For a program that wants to know which solver is behind the interface. */
#define BALLAST_IPOPT 1

#if defined(__GNUC__)
#define IPOPTLIB_EXPORT __attribute__((visibility("default")))
#else
#define IPOPTLIB_EXPORT
#endif

#endif
