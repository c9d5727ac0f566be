/** The absolute paths that `--plugin` has loaded, which the processes that run trials must load too. */
export const pluginModules: string[] = [];
