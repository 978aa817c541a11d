import { expect, it } from "vitest"
import { Clock } from "../sim/clock.js"
import { Vm } from "../sim/vm.js"
import { compile } from "../toolchain/compile.js"

it("direct calls leave every kind of dispatch as it was, and drop a method that nothing calls", async () => {
    const program = compile(
        "src/dispatch.ts",
        `
        interface Named { name(): string }
        class Base {
            private count = 0
            plain(step: number) { return (this.count += step) }
            overridden() { return "base" }
            replaced() { return "original" }
            name() { return "by interface" }
            passed() { return this.count }
            recursive(n: number): number { return n ? n + this.recursive(n - 1) : 0 }
            neverCalled() { return "dead weight" }
        }
        class Derived extends Base {
            override overridden() { return "derived" }
        }
        const object: Base = new Derived()
        const named: Named = object
        const nothing: Base = undefined
        object.replaced = () => "replacement"
        const passed = object.passed
        const results = [object.plain(2), object.plain(3), object.overridden(), object.replaced()]
        console.log(results.join() + "," + [named.name(), passed(), object.recursive(4), nothing?.plain(1) ?? "none"].join())
        `,
    )
    const clock = new Clock()
    const logs = []
    ;(await Vm.load(program, clock)).onLog = line => logs.push(line)
    while (clock.step(100_000));
    expect(logs).toEqual(["2,5,derived,replacement,by interface,5,10,none"])
    expect(Buffer.from(program.bytecode).includes("dead weight")).toBe(false)
})
