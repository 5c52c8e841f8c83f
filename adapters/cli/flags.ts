import { type Command, Option } from 'commander';
import { flagOf, SCHEMA, SETTING_KEYS, type SettingGroup, type SettingKey } from '../../config/schema.js';

/** Gives a command the flags of some groups of settings, and of some single ones. `ownHelp` replaces a flag's usual help. */
export function addSettingFlags(
  command: Command,
  wanted: (SettingGroup | SettingKey)[],
  ownHelp: Partial<Record<SettingKey, string>> = {},
): void {
  for (const key of SETTING_KEYS) {
    const { group, argument, isRepeatable, value } = SCHEMA[key];
    if (argument === undefined || !(wanted.includes(group) || wanted.includes(key))) continue;
    const fallback = value.shownFallback ?? [value.fallback ?? []].flat().map(String).join();
    const about =
      ownHelp[key] ?? (fallback && argument ? `${value.about} (default: ${fallback})` : value.about);
    const option = new Option(argument ? `${flagOf(key)} <${argument}>` : flagOf(key), about).helpGroup(
      `${group}:`,
    );
    // Commander would take --no-token for the negation of --token.
    option.negate = false;
    if (isRepeatable) option.argParser((item: string, earlier?: string[]) => [...(earlier ?? []), item]);
    command.addOption(option);
  }
}
