"""The sliders and fields that edit the study."""
