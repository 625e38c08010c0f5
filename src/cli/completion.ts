import { ABI_NAMES } from '../c/header/abi.js';
import type { Command } from './command.js';

/** The words that may follow a flag or a command. */
const CHOICES = Object.entries({
  '--overflow': 'error wrap clamp',
  '--abi': ABI_NAMES.join(' '),
  completion: 'bash zsh powershell',
});

const flagWords = ({ flags }: Command): string =>
  [...Object.keys(flags), 'help', 'debug'].map((name) => `--${name}`).join(' ');

/** A name from a file can be shell code, so it is quoted to suit the quote that the word in hand opens. */
const BASH_QUOTING = String.raw`_bintool_quoted() {
  case $2 in
    \'*) printf '%s\n' "$1" | sed "s/'/'\\\\''/g" ;;
    \"*) printf '%s\n' "$1" | sed 's/["$\\]/\\&/g; s/[!${'`'}]/"\\&"/g' ;;
    *) if [[ $1 == *[![:alnum:]_.@*[\]-]* ]]; then printf %q "$1"; else printf %s "$1"; fi ;;
  esac
}`;

const bash = (commands: readonly Command[]): string => `${BASH_QUOTING}
_bintool() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]} words=
  if [ "$COMP_CWORD" = 1 ]; then words="${commands.map(({ name }) => name).join(' ')} --help --version"
  elif [[ $current == -* ]]; then
    case \${COMP_WORDS[1]} in
${commands.map((each) => `      ${each.name}) words="${flagWords(each)}" ;;`).join('\n')}
    esac
  else
    case $previous in
      -l|--layout|layouts) words=$("\${COMP_WORDS[0]}" layouts --names 2>/dev/null | grep -E '^[[:alnum:]_.-]+$') ;;
      ${CHOICES.map(([before, words]) => `${before}) words="${words}" ;;`).join('\n      ')}
      *)
        local path
        COMPREPLY=()
        while IFS= read -r path; do COMPREPLY+=("$(_bintool_quoted "$path" "$current")")
        done < <("\${COMP_WORDS[0]}" completion any-paths -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
        [ \${#COMPREPLY[@]} = 0 ] || compopt -o nospace 2>/dev/null
        return 0 ;;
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
      ${CHOICES.map(([before, words]) => `${before}) compadd ${words} ;;`).join('\n      ')}
      *)
        local -a paths=(\${(f)"$($words[1] completion any-paths -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
        if (( $#paths )); then compadd -S '' -- $paths; else _files; fi ;;
    esac
  fi
}
if [[ $funcstack[1] == _bintool ]]; then _bintool "$@"; else compdef _bintool bintool; fi`;

const quoted = (words: string): string =>
  words
    .split(' ')
    .map((word) => `'${word}'`)
    .join(', ');

/** It offers nothing where a file is meant, and PowerShell then offers files. */
const powershell = (
  commands: readonly Command[],
): string => `Register-ArgumentCompleter -Native -CommandName @('bintool', 'bintool.exe', 'bintool.cmd') -ScriptBlock {
  param($current, $line, $cursor)
  $before = @($line.CommandElements | Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { $_.Extent.Text })
  $flags = @{
${commands.map((each) => `    '${each.name}' = @(${quoted(flagWords(each))})`).join('\n')}
  }
  $words = @()
  if ($before.Count -le 1) { $words = @(${quoted(`${commands.map(({ name }) => name).join(' ')} --help --version`)}) }
  elseif ($current.StartsWith('-')) { $words = $flags[$before[1]] }
  elseif (@('-l', '--layout', 'layouts') -contains $before[-1]) { $words = @(& $before[0] layouts --names) -match '^[\\w.-]+$' }
  ${CHOICES.map(([before, words]) => `elseif ($before[-1] -eq '${before}') { $words = @(${quoted(words)}) }`).join('\n  ')}
  elseif ($current) {
    & $before[0] completion any-paths '--' @($before | Select-Object -Skip 1) $current 2>$null |
      ForEach-Object { [System.Management.Automation.CompletionResult]::new("'" + [System.Management.Automation.Language.CodeGeneration]::EscapeSingleQuotedStringContent($_) + "'", $_, 'ParameterValue', $_) }
  }
  $words | Where-Object { $_ -and $_.StartsWith($current) } | ForEach-Object {
    [System.Management.Automation.CompletionResult]::new($_, $_, 'ParameterValue', $_)
  }
}`;

export const SCRIPTS = new Map(Object.entries({ bash, zsh, powershell }));
