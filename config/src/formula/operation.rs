//! What a formula can do with numbers. NaN passes through all of it.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
}

impl Binary {
    #[inline]
    pub fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            // IEEE 754 would have NaN^0, 1^NaN and min(1, NaN) all be 1.
            _ if left.is_nan() || right.is_nan() => f64::NAN,
            Self::Power => left.powf(right),
            Self::Min => left.min(right),
            Self::Max => left.max(right),
        }
    }
}

macro_rules! unary {
    ($($variant:ident $name:literal $method:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Unary {
            Negate,
            $($variant,)*
        }

        impl Unary {
            #[inline]
            pub fn apply(self, value: f64) -> f64 {
                match self {
                    Self::Negate => -value,
                    $(Self::$variant => value.$method(),)*
                }
            }
        }

        pub(super) const FUNCTIONS: &[(&str, Function)] = &[
            $(($name, Function::OfOne(Unary::$variant)),)*
            ("min", Function::OfMany(Binary::Min)),
            ("max", Function::OfMany(Binary::Max)),
        ];
    };
}

unary! {
    Abs "abs" abs,
    Sqrt "sqrt" sqrt,
    Exp "exp" exp,
    Log "log" ln,
    Log10 "log10" log10,
    Sin "sin" sin,
    Cos "cos" cos,
    Tan "tan" tan,
    Asin "asin" asin,
    Acos "acos" acos,
    Atan "atan" atan,
    Sinh "sinh" sinh,
    Cosh "cosh" cosh,
    Tanh "tanh" tanh,
    Floor "floor" floor,
}

#[derive(Clone, Copy)]
pub(super) enum Function {
    OfOne(Unary),
    /// Folded over any number of arguments.
    OfMany(Binary),
}
