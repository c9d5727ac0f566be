import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Command, Option } from 'commander';
import { wrapError } from '../common/errors.js';
import { pluginModules } from '../registry/plugin-modules.js';

/** Imports a module that the user named, and registers the plugins that it exports by default. */
export async function loadPlugin(file: string): Promise<void> {
  try {
    const { default: exported } = await import(pathToFileURL(resolve(file)).href);
    const { globalRegistry } = await import('../registry/registry.js');
    // A module without a default export has registered its objects itself.
    for (const plugin of [exported ?? []].flat()) globalRegistry.registerPlugin(plugin);
    pluginModules.push(resolve(file));
  } catch (error) {
    throw wrapError(error, 'INVALID_ARGUMENT', 'Cannot load the plugin', { path: file });
  }
}

/** Gives every command `--plugin`. Only this flag makes the program import a plugin; a model file never does. */
export function addPluginOption(program: Command): void {
  for (const command of program.commands.filter((each) => each.commands.length === 0)) {
    const option = new Option('--plugin <module>', 'a module whose default export is a plugin; may be repeated');
    command.addOption(option.argParser((file, earlier: string[] = []) => [...earlier, file]));
    command.hook('preAction', async () => {
      for (const file of command.opts().plugin ?? []) await loadPlugin(file);
    });
  }
}
