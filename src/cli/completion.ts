import type { Command } from './command.js';

const flagWords = ({ flags }: Command): string =>
  [...Object.keys(flags), 'help', 'debug'].map((name) => `--${name}`).join(' ');

const bash = (commands: readonly Command[]): string => `_bintool() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]} words=
  if [ "$COMP_CWORD" = 1 ]; then words="${commands.map(({ name }) => name).join(' ')} --help --version"
  elif [[ $current == -* ]]; then
    case \${COMP_WORDS[1]} in
${commands.map((each) => `      ${each.name}) words="${flagWords(each)}" ;;`).join('\n')}
    esac
  else
    case $previous in
      -l|--layout|layouts) words=$("\${COMP_WORDS[0]}" layouts --names 2>/dev/null | grep -E '^[[:alnum:]_.-]+$') ;;
      --overflow) words="error wrap clamp" ;;
      completion) words="bash zsh" ;;
    esac
  fi
  COMPREPLY=($(compgen -W "$words" -- "$current"))
}
complete -o default -F _bintool bintool`;

const zsh = (commands: readonly Command[]): string => `#compdef bintool
_bintool() {
  if (( CURRENT == 2 )); then compadd -- ${commands.map(({ name }) => name).join(' ')} --help --version
  elif [[ $words[CURRENT] == -* ]]; then
    case $words[2] in
${commands.map((each) => `      ${each.name}) compadd -- ${flagWords(each)} ;;`).join('\n')}
    esac
  else
    case $words[CURRENT-1] in
      -l|--layout|layouts) compadd -- \${(f)"$($words[1] layouts --names 2>/dev/null)"} || _files ;;
      --overflow) compadd error wrap clamp ;;
      completion) compadd bash zsh ;;
      *) _files ;;
    esac
  fi
}
if [[ $funcstack[1] == _bintool ]]; then _bintool "$@"; else compdef _bintool bintool; fi`;

export const SCRIPTS = new Map(Object.entries({ bash, zsh }));
