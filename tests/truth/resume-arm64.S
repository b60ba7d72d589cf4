// Brings U-Boot back to a saved moment after a reset. board.py says how it is used.
// STATE holds words: the stage (0 cold, 1 resume, 2 running), a range of addresses, then the registers.
	.equ	STATE, 0x401f0000
	.equ	UART, 0x09000000

	b	reset
save:	mov	x0, #STATE
	stp	x18, x19, [x0, #16]
	stp	x20, x21, [x0, #32]
	stp	x22, x23, [x0, #48]
	stp	x24, x25, [x0, #64]
	stp	x26, x27, [x0, #80]
	stp	x28, x29, [x0, #96]
	mov	x1, sp
	stp	x30, x1, [x0, #112]
	.set	at, 128
	.irp	name, vbar_el1, cpacr_el1, mair_el1, tcr_el1, ttbr0_el1, sctlr_el1
	mrs	x1, \name
	str	x1, [x0, #at]
	.set	at, at + 8
	.endr
halt:	mov	x0, #UART
	mov	w1, #4
	str	w1, [x0]
1:	wfi
	b	1b

reset:	mov	x0, #STATE
	ldr	w1, [x0]
	mov	w2, #2
	str	w2, [x0]
	cmp	w1, #1
	b.hi	halt
	b.eq	resume
	br	x1
// QEMU drops the code that it translated from a range only when the guest writes there.
resume:	ldp	w1, w2, [x0, #4]
1:	ldr	x3, [x1]
	str	x3, [x1], #8
	cmp	x1, x2
	b.lo	1b
	ldp	x18, x19, [x0, #16]
	ldp	x20, x21, [x0, #32]
	ldp	x22, x23, [x0, #48]
	ldp	x24, x25, [x0, #64]
	ldp	x26, x27, [x0, #80]
	ldp	x28, x29, [x0, #96]
	ldp	x30, x1, [x0, #112]
	mov	sp, x1
	.set	at, 128
	.irp	name, vbar_el1, cpacr_el1, mair_el1, tcr_el1, ttbr0_el1, sctlr_el1
	ldr	x1, [x0, #at]
	msr	\name, x1
	.set	at, at + 8
	.endr
	isb
	mov	x0, #0
	ret
