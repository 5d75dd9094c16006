# Made by: gt completion fish

function _gt_own
    set -l words (commandline -opc)[2..] (commandline -ct)
    set -l found (gittool completion words -- $words 2>/dev/null)
    if set -q found[1]
        printf '%s\n' $found
    else if set -q words[2]
        __fish_complete_path (commandline -ct)
    end
end

# Has git complete the line, with the arguments in place of its first word.
function _gt_git
    set -l words (string escape -- $argv (commandline -opc)[3..])
    complete -C "git $words "(commandline -ct)
end

function _gt
    set -l first (commandline -opc)[2..]
    if not set -q first[1]
        _gt_own
        _gt_git
        return
    end
    switch $first[1]
        # CASES
        case '*'
            _gt_git $first[1]
    end
end

complete -c gt -c gittool -f -a '(_gt)'
