// resume-arm64.S for a 32-bit U-Boot with LPAE.
	.arch	armv7ve
	.equ	STATE, 0x401f0000
	.equ	COPY, 0x401e0040
	.equ	UART, 0x09000000

// VBAR, CPACR, MAIR0, DACR, TTBCR and SCTLR, each with the register that carries it.
	.macro	each op
	\op	p15, 0, r4, c12, c0, 0
	\op	p15, 0, r5, c1, c0, 2
	\op	p15, 0, r6, c10, c2, 0
	\op	p15, 0, r7, c3, c0, 0
	\op	p15, 0, r8, c2, c0, 2
	\op	p15, 0, r9, c1, c0, 0
	.endm

start:	b	reset
save:	ldr	r0, =STATE + 16
	mov	r12, sp
	mrrc	p15, 0, r2, r3, c2
	add	r1, r0, #32
	stm	r1, {r4-r12, lr}
	each	mrc
	stm	r0, {r2-r9}
halt:	mov	r0, #UART
	mov	r1, #4
	str	r1, [r0]
1:	wfi
	b	1b

reset:	ldr	r0, =STATE
	ldr	r1, [r0]
	mov	r2, #2
	str	r2, [r0]
	cmp	r1, #1
	bhi	halt
	bxlo	r1
	// U-Boot's page tables let no code run from flash, so go on in the copy that it called.
	ldr	pc, in_ram
in_ram:	.word	COPY + resume - start
resume:	ldmib	r0, {r1, r2}
1:	ldr	r3, [r1]
	str	r3, [r1], #4
	cmp	r1, r2
	blo	1b
	add	r0, #16
	ldm	r0!, {r2-r9}
	mcr	p15, 0, r8, c2, c0, 2
	mcrr	p15, 0, r2, r3, c2
	each	mcr
	isb
	ldm	r0, {r4-r12, lr}
	mov	sp, r12
	mov	r0, #0
	bx	lr
