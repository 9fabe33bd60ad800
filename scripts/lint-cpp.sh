#!/usr/bin/env bash
# Compiles our own C++ with warnings as errors: the CD++ runtime, its headers in each version of the interface, the SDK
# and the examples.
set -euo pipefail
cd "$(dirname "$0")/.."
library=domains/cdpp-wrapper/cpp
check() { "${CXX:-g++}" -Wall -Wextra -Werror -fsyntax-only -I "$library/include" "$@"; }

check -std=gnu++14 "$library/runtime/main.cpp"
headers=()
for header in "$library"/include/*.h; do headers+=(-include "$header"); done
check -std=gnu++98 -DCDPP_CLASSIC "${headers[@]}" -x c++ /dev/null
check -std=gnu++98 "${headers[@]}" -x c++ /dev/null
check -std=gnu++20 -DCDPP_4 -DCDPP_RANDOM_DEVICE "${headers[@]}" -x c++ /dev/null
# The gateway takes out the lines that include CD++'s headers, and so does this.
sed '/#include "/d' examples/canal/lock.{h,cpp} | check -std=gnu++98 -DCDPP_CLASSIC -include cdpp.h -x c++ -

# Users compile the SDK's header under their own flags, so it is held to more.
strict=(-Wpedantic -Wshadow -Wconversion -I sdk/cpp)
check -std=c++17 "${strict[@]}" examples/cpp-engine/engine.cpp
check -std=c++20 "${strict[@]}" -include rise.hpp -x c++ /dev/null
# The headers for Cadmium and adevs need those engines. This holds the part that they share.
check -std=c++17 "${strict[@]}" tests/testing/model-probe.cpp
