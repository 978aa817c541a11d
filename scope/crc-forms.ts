import { crc8 } from "../sim/devices/checks.js"
import { failedCheck, type Findings, hex } from "./findings.js"

const FORMS = ["dallas", "msb"] as const

export function matchingForms(covered: number[], check: number): string[] {
    return FORMS.filter(form => crc8(form, covered) === check)
}

/** Which form a bus has settled on is the gateway's to say, so either one passes here. */
export function checkCrc8(findings: Findings, covered: number[], check: number): void {
    const forms = matchingForms(covered, check)
    if (forms.length === 1) findings.crcForm = forms[0]
    if (forms.length > 0) return
    const expected = FORMS.map(form => `${hex(crc8(form, covered))} (${form})`)
    findings.problem = failedCheck([check], expected.join(" or "))
}
