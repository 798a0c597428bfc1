# shellcheck shell=bash
# Completion for xylink, xylink-tx and xylink-rx. The words come from the programs themselves.

_xylink_keys() {
    "${1%-[tr]x}" keys | awk -F '`' '
        /^## / { first = $2; second = $4 }
        /^\| `/ { print first "." $2 "="; if (second) print second "." $2 "=" }'
}

_xylink() {
    local word=$2 before=$3 command=("$1") words
    [[ $1 == *xylink ]] && ((COMP_CWORD > 1)) && command+=("${COMP_WORDS[1]}")
    if [[ $1 == *xylink ]] && ((COMP_CWORD == 1)); then
        words="--help --version $("$1" --help | sed -n 's/^  \([a-z]*\) .*/\1/p')"
    elif [[ $before == -s ]]; then
        words=$(_xylink_keys "$1")
        [[ $1 == *xylink ]] || words=$(grep -v '^scene' <<<"$words")
        compopt -o nospace 2>/dev/null
    elif [[ $before == --end ]]; then
        words="tx rx"
    elif [[ $word == -* ]]; then
        words="--help $("${command[@]}" --help 2>/dev/null | awk '/^  -/ { print $1 }')"
    fi
    # With no words, bash offers files.
    mapfile -t COMPREPLY < <(compgen -W "${words:-}" -- "$word")
}

complete -o default -F _xylink xylink xylink-tx xylink-rx
