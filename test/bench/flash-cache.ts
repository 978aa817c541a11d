// The RP2040 runs its runtime and the bytecode from flash, through a cache. rp2040js has none.
import type { RP2040 } from "rp2040js"

const FLASH = 0x1000_0000
/** The cached one of the flash's four address ranges. */
const FLASH_END = 0x1100_0000

// 16 KB: two ways of 1,024 lines of 8 bytes.
const LINE_SHIFT = 3
const SETS = 1024
/** A quad read of one line takes 28 clocks: 8 for address and mode, 4 idle, 16 for data. Each is two cycles. */
export const MISS_CYCLES = 56

/** Which lines are held. Of a set's two, the one that was used longer ago gives way. */
export class FlashCache {
    private readonly newer = new Int32Array(SETS)
    private readonly older = new Int32Array(SETS)

    /** The cycles for which a read of `address` stalls the core. */
    read(address: number): number {
        if (address < FLASH || address >= FLASH_END) return 0
        const line = address >> LINE_SHIFT
        const set = line % SETS
        if (this.newer[set] === line) return 0
        const isHit = this.older[set] === line
        this.older[set] = this.newer[set]
        this.newer[set] = line
        return isHit ? 0 : MISS_CYCLES
    }
}

/** Has each instruction take longer by the misses of its fetch and its loads. */
export function addFlashMisses(chip: RP2040): void {
    const cache = new FlashCache()
    let stalled = 0
    for (const method of ["readUint8", "readUint16", "readUint32"] as const) {
        const read = chip[method].bind(chip)
        chip[method] = address => {
            stalled += cache.read(address)
            return read(address)
        }
    }
    const execute = chip.core.executeInstruction.bind(chip.core)
    chip.core.executeInstruction = () => {
        stalled = 0
        const cycles = execute()
        return cycles + stalled
    }
}
