# shellcheck shell=sh
# Sourced by the scripts beside it: Debian's package manager, as root or through sudo.

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs those of the named packages that are missing.
apt_install() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. Install the equivalents of: $*" >&2
    return 1
  fi
  missing=
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
  done
  [ -n "$missing" ] || return 0
  echo "Installing:$missing"
  as_root apt-get update -qq || echo "Some package lists are out of date; going on." >&2
  # shellcheck disable=SC2086
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
}

# apt_source PACKAGE FOLDER unpacks the distribution's upstream source of a package, and leaves the machine's list of sources as it is.
apt_source() (
  package=$1 folder=$2
  lists=$(mktemp -d)
  trap 'rm -rf "$lists"' EXIT
  mkdir -p "$lists/parts" "$lists/state/partial" "$folder"
  as_root apt-get update -qq || true
  # shellcheck disable=SC2016
  apt-get indextargets --format 'deb-src $(REPO_URI) $(RELEASE) $(COMPONENT)' 'Identifier: Packages' "Origin: $(dpkg-vendor --query Vendor)" |
    sort -u >"$lists/sources.list"
  set -- -qq -o "Dir::Etc::SourceList=$lists/sources.list" -o "Dir::Etc::SourceParts=$lists/parts" \
    -o "Dir::State::Lists=$lists/state" -o "Dir::Cache=$lists" -o "APT::Sandbox::User=$(id -un)"
  cd "$lists" && apt-get "$@" update && apt-get "$@" source --download-only "$package" && tar xf ./*.orig.tar.?z -C "$folder" --strip-components=1
)
