import type { Command } from "commander"

export function addScopeCommand(program: Command): void {
    program.command("scope")
}
