#!/bin/sh
# Runs the ballast command beside this file under this file's name, since a wheel can hold no links.
path=$0
[ ! -L "$path" ] || path=$(readlink -f "$path")
case $path in */*) ;; *) path=./$path ;; esac
# Where /proc is missing, as in a chroot, the loader finds the bundled libraries by this.
export LD_ORIGIN_PATH="${path%/*}"
exec "${path%/*}/ballast" "--as=${path##*/}" "$@"
