; Trees that die young, beside one that lasts.
(define (make depth) (if (< 0 depth) (cons (make (- depth 1)) (make (- depth 1))) nil))
(define (size tree) (if tree (+ 1 (+ (size (car tree)) (size (cdr tree)))) 0))
(define lasting (make 16))
(+ (sum-over 200 (lambda (n) (size (make 13)))) (size lasting))
