# A program's --help as the body of a man page.
function plain(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    while (sub(/`/, "\\fB", text))
        sub(/`/, "\\fR", text)
    return "\\&" text
}

NR == 1 && sub(/^usage: /, "") { print ".SH SYNOPSIS\n.nf"; synopsis = 1 }
synopsis && /^$/ { print ".fi\n.SH DESCRIPTION"; synopsis = 0; next }
synopsis { sub(/^       /, ""); print plain($0); next }
/^$/ { gap = 1; next }
/^Keys of .*:$/ { print ".SS " plain(substr($0, 1, length($0) - 1)); gap = 0; next }
/^  [^ ]/ {
    sub(/^  /, "")
    # Two spaces end a term, but for a key that fills its column.
    at = match($0, /  +/) ? RSTART : index($0, " ")
    rest = substr($0, at)
    sub(/^ +/, "", rest)
    print ".TP\n\\fB" plain(substr($0, 1, at - 1)) "\\fR\n" plain(rest)
    gap = 0
    next
}
{
    sub(/^ +/, "")
    print (gap ? ".PP\n" : "") plain($0)
    gap = 0
}
